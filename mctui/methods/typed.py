"""What samplers with a typed proposal share."""

import numpy as np

from mctui.jit import helper
from mctui.model.model import Model
from mctui.model.proposals import Drawer, Part
from mctui.model.runtime import call
from mctui.model.transforms import constrain
from mctui.model.values import Value
from mctui.results import Caution
from mctui.text import number


@helper
def log_proposal(drawer: Drawer, start: np.ndarray, end: np.ndarray, pair: np.ndarray) -> float:
    """The log density of proposing `end` from `start`. `pair` is room for both."""
    for i in range(len(start)):
        pair[i], pair[len(start) + i] = start[i], end[i]
    return call(drawer.log_density, pair, pair)


def missed_support(model: Model, parts: list[Part], inside: np.ndarray) -> list[Caution]:
    """A warning if the target has density, beside the point `inside`, that no draw can reach."""
    spread = np.linspace(-12, 12, 49)
    for part in (part for part in parts if part.law.low.known and part.law.high.known):
        reach = [Value(end, part.size).numbers for end in (part.law.low, part.law.high)]
        for i, low, high in zip(part.places, *reach, strict=True):
            for gap in ((model.box[i, 0], low), (high, model.box[i, 1])):
                if not gap[0] < gap[1]:
                    continue
                points = np.tile(inside, (len(spread), 1))
                points[:, i] = constrain(spread, *gap)
                points[:, i] = np.round(points[:, i]) if part.law.discrete else points[:, i]
                unreached = (points[:, i] < low) | (points[:, i] > high)
                if (unreached & (model.log_density(points)[0] > -np.inf)).any():
                    message = (
                        f"The proposal for {model.names[i]} only covers ({number(low)}, "
                        f"{number(high)}), but the target has density outside that, so the "
                        "estimates are for part of it. Use a proposal with a wider support."
                    )
                    return [Caution("missed-support", message)]
    return []
