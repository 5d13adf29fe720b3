"""What a workbench starts with."""

from dataclasses import dataclass

from mctui.labs.spec import Spec
from mctui.runs.session import Session
from mctui.tui.drafts import Drafts


@dataclass(frozen=True)
class Opening:
    spec: Spec
    finished: Session | None = None  # a run made elsewhere, to show in place of a new one
    drafts: Drafts | None = None  # without them, nothing is kept in the state folder
    presenting: bool = False  # in the presenter's layout
