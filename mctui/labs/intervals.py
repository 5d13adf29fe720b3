"""An estimate with its 95 % interval, for the labs that work out their own errors."""

from typing import Any

from mctui.diagnostics.estimates import interval_width
from mctui.results import Estimate, defined


def with_interval(value: float, se: float, independent: float, **more: Any) -> Estimate:
    """`independent` counts the independent pieces behind `se`. `more` are its other fields."""
    half_width = interval_width(independent) * se
    figures = {"value": value, "se": se, "low": value - half_width, "high": value + half_width}
    return Estimate(**{name: defined(each) for name, each in (figures | more).items()})
