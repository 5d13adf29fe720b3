"""What the comments and column names of Stan's CSV layout mean."""

import re
from urllib.parse import unquote

NOT_CHAINS = ("optimize", "variational", "pathfinder")
_SETTING = re.compile(r"(\w+)\s*=\s*([^\s,;]*)")
_LABEL = re.compile(r"label (\S+) (.+)")
_INDICES = re.compile(r"(?<=\w)(?:\.[0-9]+)+(?=$|:|\.real$|\.imag$)")


class Comments:
    """CmdStan writes `#   thin = 1 (Default)`, and RStan `# thin=1`."""

    def __init__(self) -> None:
        self.settings: dict[str, str] = {}
        self.labels: dict[str, str] = {}
        self._adapted_at: int | None = None

    def add(self, comment: str, rows_above: int) -> None:
        if label := _LABEL.fullmatch(comment):
            self.labels[label[1]] = unquote(label[2])
        elif comment.startswith("Adaptation terminated"):
            self._adapted_at = rows_above if self._adapted_at is None else self._adapted_at
        elif setting := _SETTING.match(comment):
            self.settings.setdefault(setting[1], setting[2])

    def whole(self, key: str) -> int | None:
        value = self.settings.get(key, "")
        return int(value) if re.fullmatch("[0-9]{1,15}", value) else None

    @property
    def warmup_rows(self) -> int:
        """How many rows the warm-up has, or will have once it is over."""
        if self._adapted_at is not None:
            return self._adapted_at
        saved = self.settings.get("save_warmup", "").lower() in ("1", "true")
        sampler = self.settings.get("algorithm") or self.settings.get("sampler_t", "")
        if not saved or sampler.lower() == "fixed_param":
            return 0
        return self._thinned(self.whole("num_warmup") or self.whole("warmup") or 0)

    @property
    def planned_rows(self) -> int | None:
        """How many rows are to follow the warm-up."""
        if (steps := self.whole("num_samples")) is not None:
            return self._thinned(steps)
        steps, warmup = self.whole("iter"), self.whole("warmup")
        return None if steps is None or warmup is None else self._thinned(steps - warmup)

    def _thinned(self, steps: int) -> int:
        return -(-steps // (self.whole("thin") or 1))

    def name(self, column: str) -> str:
        """`theta.1.2` as `theta[1,2]`, unless a `# label` line names it."""
        return self.labels.get(column) or _INDICES.sub(
            lambda found: f"[{found[0][1:].replace('.', ',')}]", column
        )
