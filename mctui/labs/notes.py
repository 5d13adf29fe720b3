"""The notes panel of a lab that runs one method."""

from collections.abc import Sequence

from mctui.labs.spec import Spec
from mctui.labs.tables import notes
from mctui.methods.method import Method
from mctui.panels import Prose
from mctui.results import Caution


def method_notes(spec: Spec, method: Method, warnings: Sequence[Caution]) -> Prose:
    credit = f"{method.name}: {method.help}. {method.citation}."
    return notes(spec.title, spec.about, credit, warnings)
