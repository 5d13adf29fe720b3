"""A model in unconstrained coordinates, with its Jacobian and its gradient."""

import functools

import numpy as np

from mctui.model import graph
from mctui.model.codegen import Store
from mctui.model.compiler import Function
from mctui.model.gradient import gradient
from mctui.model.graph import INFINITY, ONE, ZERO, Node, apply, where
from mctui.model.model import Model
from mctui.model.transforms import unconstrain
from mctui.model.values import stack


@functools.lru_cache(maxsize=8)
def free_density(model: Model) -> Function:
    """The log density of the free coordinates. It adds its gradient to the first half of `out`,
    which the caller zeroes, and writes the model's own coordinates to the second half."""
    bound: dict[int, tuple[int, Node]] = {}  # coordinate -> its parameter's offset and value
    stores, jacobians = [], []
    for part in model.ranges:
        value, log_slope = _constrained(
            part.value.node, *_substituted([part.low, part.high], bound)
        )
        bound |= {part.offset + i: (part.offset, value) for i in range(part.length)}
        stores.append(Store(model.dimension + part.offset, value, part.value.size))
        jacobians.append(graph.total(log_slope, part.value.size))
        own = range(part.parameter.offset, part.parameter.where.stop)
        if part.length < len(own) and all(i in bound for i in own):  # its last element is done
            vector = stack([bound[i][1] for i in own])
            bound |= dict.fromkeys(own, (own.start, vector))
    level, inside = _substituted([model.log_density_node, model.support_node], bound)
    level += graph.combine("+", jacobians)
    return Function(level, [*gradient(level), *stores], inside)


def free_point(model: Model, point: np.ndarray) -> np.ndarray:
    free = np.empty_like(point)
    for part in model.ranges:
        low, high = (graph.evaluate(end, point, part.length) for end in (part.low, part.high))
        free[part.where] = unconstrain(point[part.where], low, high)
    return free


def _substituted(roots: list[Node], bound: dict[int, tuple[int, Node]]) -> list[Node]:
    """The same expressions, reading each parameter through its transform."""
    new: dict[Node, Node] = {}
    for node in graph.ordered(roots):
        args = [new[arg] for arg in node.args]
        if node.op == "point":
            offset, value = bound[node.value]
            new[node] = graph.element(value, args[0] if args else graph.number(node.value - offset))
        else:
            new[node] = graph.rebuild(node, args)
    return [new[root] for root in roots]


def _is_finite(bound: Node) -> Node:
    """Decided now if it can be: only a vector with priors element by element may be mixed."""
    written = [np.isfinite(node.value) for node in graph.ordered([bound]) if node.known]
    if all(np.all(finite) for finite in written):
        return ONE
    return apply("<", apply("abs", bound), INFINITY)


def _constrained(free: Node, low: Node, high: Node) -> tuple[Node, Node]:
    """The graph of `transforms.constrain`, and the log of its slope."""
    has_low, has_high = _is_finite(low), _is_finite(high)
    inner = low + (high - low) * apply("inv_logit", free)
    inner_slope = apply("log", high - low) + free - apply("log1p_exp", free) * 2

    def choose(neither: Node, lower: Node, upper: Node, both: Node) -> Node:
        return where(has_low, where(has_high, both, lower), where(has_high, upper, neither))

    value = choose(free, low + apply("exp", free), high - apply("exp", -free), inner)
    return value, choose(ZERO, free, -free, inner_slope)
