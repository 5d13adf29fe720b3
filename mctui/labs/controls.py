"""Controls that follow from declarations."""

from collections.abc import Mapping, Sequence
from typing import Any

from mctui.methods.method import Method
from mctui.panels import Control, Option
from mctui.settings import Knob, Settings, Slider

MOST_CONSTANTS = 30


def setting_controls(spec: Settings, *names: str) -> list[Control]:
    return [Control(name, name, getattr(spec, name), spec.knobs()[name]) for name in names]


def method_controls(
    method: Method, options: Sequence[Option], tuned: Mapping[str, float]
) -> list[Control]:
    chooser = Control("method.name", "", method.name, Knob(method.help), options=options)
    knobs = [
        Control(f"method.{name}", name, getattr(method, name), knob, tuned.get(name))
        for name, knob in method.knobs().items()
    ]
    return [chooser, *knobs]


def constant_controls(
    constants: Mapping[str, float], first: Mapping[str, float], ranges: Mapping[str, Any]
) -> list[Control]:
    """A slider for each constant. Without a range it gets one around its `first` value."""
    controls = []
    for name, value in list(constants.items())[:MOST_CONSTANTS]:
        low, high = ranges.get(name) or _around(first.get(name, value))
        knob = Slider("A constant of the model", (low, high), log=0 < 20 * low <= high)
        controls.append(Control(f"target.constants.{name}", name, value, knob))
    return controls


def _around(value: float) -> tuple[float, float]:
    if value > 0:
        return (0.0, 4 * value) if value >= 1 or value < 0.05 else (0.0, 1.0)
    return (4 * value, -4 * value) if value else (-5.0, 5.0)
