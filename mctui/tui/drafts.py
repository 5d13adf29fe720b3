"""Keeps unsaved texts in the user's state folder, a file to each.

A workbench holds a lock for every draft of its own. The system lifts it however the process ends,
so a draft that can be locked has no living owner.
"""

import contextlib
import os
import sys
import uuid
from pathlib import Path
from typing import Any, BinaryIO, Literal

import platformdirs
from pydantic import BaseModel, Field

from mctui.files.text import read_bytes
from mctui.files.writing import write_text

MOST_SET_ASIDE = 50
_MOST_BYTES = 64 * 2**20


class Draft(BaseModel):
    """The editor's `text`, which goes to `key` of `preset` and need not parse."""

    format: Literal[1]
    preset: dict[str, Any]
    key: str
    text: str
    time: float = Field(ge=0, lt=2**34)
    set_aside: bool = False  # its workbench was quit on purpose, so it waits to be asked for

    model_config = {"frozen": True, "ser_json_inf_nan": "constants"}


def state_folder() -> Path:
    return Path(os.environ.get("MCTUI_STATE_DIR") or platformdirs.user_state_dir("mctui"))


def new_name() -> str:
    return uuid.uuid4().hex


class Drafts:
    """A file that cannot be read, or is of another format, is passed over and left alone."""

    def __init__(self, state: Path) -> None:
        self.folder = state / "drafts"
        self._held: dict[str, BinaryIO] = {}

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.json"

    def keep(self, name: str, draft: Draft) -> bool:
        """Whether it could be written."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._hold(name):
                return False
            write_text(self.path(name), draft.model_dump_json())
        except (OSError, ValueError):
            return False
        return True

    def available(self) -> dict[str, Draft]:
        """The drafts that no other workbench holds, newest first."""
        found = []
        with contextlib.suppress(OSError):
            for name in (path.stem for path in self.folder.glob("*.json")):
                own = name in self._held
                if (draft := self._read(name)) and self._hold(name):
                    found.append((name, draft))
                    if not own:
                        self._release(name)
        return dict(sorted(found, key=lambda entry: -entry[1].time))

    def take(self, name: str) -> Draft | None:
        """Make a draft this workbench's own, unless another has come first."""
        return self._read(name) if self._hold(name) else None

    def discard(self, name: str) -> None:
        if self._hold(name):
            with contextlib.suppress(OSError):
                self.path(name).unlink()
            self._release(name)

    def set_aside(self) -> int:
        """Mark this workbench's drafts as left on purpose, and return how many there are."""
        kept = 0
        for name in list(self._held):
            if draft := self._read(name):
                kept += self.keep(name, draft.model_copy(update={"set_aside": True}))
        if kept:
            waiting = [name for name, draft in self.available().items() if draft.set_aside]
            for name in waiting[MOST_SET_ASIDE:]:
                self.discard(name)
        return kept

    def close(self) -> None:
        for name in list(self._held):
            self._release(name)

    def _read(self, name: str) -> Draft | None:
        if not os.path.isfile(self.path(name)):
            return None
        try:
            return Draft.model_validate_json(read_bytes(self.path(name), _MOST_BYTES))
        except ValueError:
            return None

    def _hold(self, name: str) -> bool:
        if name not in self._held:
            with contextlib.suppress(OSError), contextlib.ExitStack() as unless_locked:
                file = unless_locked.enter_context(self.path(name).with_suffix(".lock").open("ab"))
                _lock(file)
                self._held[name] = file
                unless_locked.pop_all()
        return name in self._held

    def _release(self, name: str) -> None:
        self._held.pop(name).close()
        if not os.path.lexists(self.path(name)):
            with contextlib.suppress(OSError):
                self.path(name).with_suffix(".lock").unlink()


def _lock(file: BinaryIO) -> None:
    """Raises OSError if another holds it."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
