"""Writes docs/methods.md from the methods' declarations."""

from pathlib import Path

from mctui.methods.registry import SAMPLERS

PAGE = Path(__file__).with_name("methods.md")
OPENING = """# Methods

<!-- Written by `make docs` from the declarations. -->

Choose one with `[method] name`. A knob that is given is used as given. One on `auto` is tuned in
the warm-up, for each chain on its own, and then held fixed.
"""


def page() -> str:
    lines = [OPENING]
    for name, method in SAMPLERS.items():
        lines += [f"## {name}\n", f"{method.help}. {method.citation}.\n"]
        if method.__doc__:
            lines.append(" ".join(method.__doc__.split()) + "\n")
        lines += ["| Knob | Default | Takes | Meaning |", "|---|---|---|---|"]
        for key, knob in method.knobs().items():
            default = str(method.model_fields[key].default).lower()
            lines.append(f"| `{key}` | `{default}` | {knob.accepts()} | {knob.help} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
