"""Exact expectations and marginals of a target in one or two dimensions, when they can be trusted.

An answer is given only if its estimated error is small, its integrand has died away at the ends
of the range and, in two dimensions, both orders of integration agree on it.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from mctui.diagnostics.axes import Axis, Lattice, Marginal, OutOfReach
from mctui.diagnostics.quadrature import (
    Integrals,
    Integrand,
    Level,
    Peaks,
    Weighed,
)
from mctui.model import graph
from mctui.model.compiler import Function
from mctui.model.model import Model, landmarks
from mctui.model.quantities import Quantities

_TRUSTED = 2e-5  # estimated error, relative to the mean absolute value; the true one is far less
_DIED_AWAY = 1e-6
_DIVERGES = 1e-3
_BENDS = 2e-3  # 1/sigma^2 of a lognormal; a factor log(x) gives 3e-4
_BUDGET = 6e9  # arithmetic operations, a few seconds' worth
_OVERHEAD = 200  # the same, spent here on each point
_MOST_VALUES = 2**25  # held at once, for all the quantities
_SIGN = "the sign"
_BATCH = 128  # inner integrals at a time
_UNDERFLOWS = 900.0  # log density under the highest peak


@dataclass(frozen=True)
class Exact:
    means: dict[str, float] = field(default_factory=dict)
    marginals: dict[str, Marginal] = field(default_factory=dict)
    log_mass: float | None = None
    improper: bool = False
    meanless: tuple[str, ...] = ()  # quantities whose mean does not exist


def exact_answers(
    model: Model, quantities: Quantities, checkpoint: Callable[[], None] = lambda: None
) -> Exact:
    """`checkpoint` is called often, and may raise to abandon the work."""
    lows, highs = model.box.T
    empty = np.where(model.discrete, lows > highs, lows >= highs).any()
    if model.dimension > 2 or model.variable or empty:
        return Exact()
    exact = _attempt(_Problem(model, quantities, checkpoint))
    means, meanless = (
        dict(exact.means),
        [n for n in exact.meanless if n not in quantities.integrands],
    )
    for name, integrand in quantities.integrands.items():
        if integrand is not None and name not in means:
            found = _attempt(_Integral(model, quantities, checkpoint, integrand))
            meanless += [name] * found.improper
            if _SIGN in found.means and found.log_mass is not None and found.log_mass < 700:
                means[name] = found.means[_SIGN] * math.exp(found.log_mass)
    return replace(exact, means=means, meanless=tuple(meanless))


def _attempt(problem: "_Problem") -> Exact:
    try:
        with np.errstate(all="ignore"):
            return problem.solve()
    except OutOfReach:
        return Exact()


class _Problem:
    def __init__(
        self, model: Model, quantities: Quantities, checkpoint: Callable[[], None]
    ) -> None:
        self._model, self._quantities, self._checkpoint = model, quantities, checkpoint
        self._cost = model.log_density.cost + _OVERHEAD
        self._cheap = self._cost < 1000
        self._spent, self._names = 0.0, quantities.names
        self._highest = (-np.inf, np.zeros(model.dimension))
        marks = landmarks(model.log_density_node, model.support_node, *quantities.nodes)
        self._axes = [
            (Lattice if whole else Axis)(low, high, marks)
            for (low, high), whole in zip(model.box, model.discrete, strict=True)
        ]

    def solve(self) -> Exact:
        passes = [self._line()] if len(self._axes) == 1 else [self._plane(0), self._plane(1)]
        first, last = passes[0].result, passes[-1].result
        if self._overflows():
            return Exact(improper=True)
        if not np.isfinite(first.log_mass + last.log_mass).all():
            return Exact()
        apart = np.abs(first.values - last.values)[0]
        apart[0] = abs(first.log_mass - last.log_mass)[0]
        error = np.max([apart, first.errors[0], last.errors[0]], axis=0) / first.sizes[0]
        tail = np.max([each.tails[0] / each.result.sizes[0] for each in passes], axis=0)
        trusted = (error < _TRUSTED) & (tail < _DIED_AWAY) & np.isfinite(first.sizes[0])
        if not trusted[0]:
            pole = error[0] > _DIVERGES and self._highest[0] > first.log_mass[0] + 20
            ridge = (
                len(passes) == 2 and error[0] > _DIVERGES and any(map(_far_out, passes, self._axes))
            )
            return Exact(improper=bool(pole or ridge or any(map(_escapes, passes, self._axes))))
        # An integrand that does not die away has a fifth or more of its mass outside the core.
        lasts = tail > 0.2
        if lasts.any():
            lasts &= ~self._bends_down(first.log_mass[0] + np.log(first.sizes[0]))
        diverges = lasts | np.isinf(first.sizes[0]) | ((error > _DIVERGES) & (len(passes) == 1))
        rounding = 10 * np.maximum(apart, 1e-12 * first.sizes[0])
        means = np.where(np.abs(first.values[0]) < rounding, 0.0, first.values[0])
        names = list(enumerate(self._names, 1))
        return Exact(
            means={name: float(f"{means[k]:.12g}") for k, name in names if trusted[k]},
            marginals={
                name: axis.marginal(each)
                for name, axis, each in zip(self._model.names, self._axes, passes, strict=True)
            },
            log_mass=float(first.log_mass[0]),
            meanless=tuple(name for k, name in names if diverges[k]),
        )

    def _bends_down(self, log_sizes: np.ndarray) -> np.ndarray:
        """Whether each integrand is only out of reach, like a high moment of a lognormal: at
        every end where it has weight its log curves down. That of a power of x is straight."""
        weighty, bending = [], []
        for moving, axis in enumerate(self._axes):
            if isinstance(axis, Lattice):
                continue
            _, integrand = self._along(moving, self._highest[1][[moving - 1]])
            for core, end in zip(axis.core, axis.ends, strict=True):
                found = integrand(np.zeros(3, int), np.linspace(core, end, 3))
                near, middle, far = logs = found.log_mass[:, None] + np.log(found.sizes)
                weighty.append(logs.max(axis=0) > log_sizes - 20)
                bending.append((near - 2 * middle + far) / ((end - core) / 2) ** 2 < -_BENDS)
        heavy, bent = np.array(weighty, bool), np.array(bending, bool)
        return heavy.any(axis=0) & (bent | ~heavy).all(axis=0)

    def _log_density(self, points: np.ndarray) -> np.ndarray:
        return self._model.log_density(points)[0]

    def _extras(self, points: np.ndarray) -> np.ndarray:
        return self._quantities.extras(points)

    def _overflows(self) -> bool:
        """Whether the density rises until it is too large for a float."""
        point = self._highest[1]
        steps = np.concatenate([np.diag(point), -np.diag(point)]) / 100
        return bool((self._log_density(point + steps[steps.any(axis=1)]) == np.inf).any())

    def _levels(self, points: np.ndarray) -> np.ndarray:
        self._checkpoint()
        self._spent += len(points) * self._cost
        if self._spent > _BUDGET:
            raise OutOfReach
        levels = self._log_density(points)
        levels[~(levels < np.inf)] = -np.inf
        if levels.max(initial=-np.inf) > self._highest[0]:
            self._highest = levels.max(), points[levels.argmax()]
        return levels

    def _along(self, moving: int, others: np.ndarray) -> tuple[Level, Integrand]:
        """The density along one axis, at each of some values of the other coordinate."""

        def locate(owner: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            points = np.empty((len(t), len(self._axes)))
            points[:, moving - 1] = others[owner]
            points[:, moving], log_slope = self._axes[moving].place(t)
            return points, self._levels(points) + log_slope

        def integrand(owner: np.ndarray, t: np.ndarray) -> Weighed:
            if len(t) * len(self._names) > _MOST_VALUES:
                raise OutOfReach
            points, levels = locate(owner, t)
            values = np.column_stack([np.ones(len(t)), points, self._extras(points)])
            return Weighed(levels, values, np.abs(values), np.zeros_like(values))

        return lambda owner, t: locate(owner, t)[1], integrand

    def _line(self) -> Integrals:
        axis, (level, integrand) = self._axes[0], self._along(0, np.zeros(1))
        peaks = axis.survey(level, 1, 20_001 if self._cheap else 501, most=200)
        return axis.total(integrand, peaks, True, 1e-10, 20_000)

    def _plane(self, first: int) -> Integrals:
        outer, inner = self._axes[first], self._axes[1 - first]
        points = 161 if self._cheap else 31

        def lines(t: np.ndarray) -> Iterator[tuple[Integrand, Peaks, np.ndarray]]:
            for batch in np.array_split(t, len(t) // _BATCH + 1):
                x, log_slope = outer.place(batch)
                level, integrand = self._along(1 - first, x)
                yield integrand, inner.survey(level, len(batch), points, most=12), log_slope

        def ridge(_: np.ndarray, t: np.ndarray) -> np.ndarray:
            return np.concatenate([peaks.top + log_slope for _, peaks, log_slope in lines(t)])

        crests = outer.survey(ridge, 1, points, most=24)

        def across(_: np.ndarray, t: np.ndarray) -> Weighed:
            parts = []
            for integrand, peaks, log_slope in lines(t):
                peaks.top[peaks.top + log_slope < crests.top[0] - _UNDERFLOWS] = -np.inf
                found, tails, _, _ = inner.total(integrand, peaks, self._marks_matter, 3e-7, 300)
                log_mass, errors = found.log_mass + log_slope, found.errors + tails
                parts.append(found._replace(log_mass=log_mass, errors=errors))
            return Weighed(*map(np.concatenate, zip(*parts, strict=True)))

        return outer.total(across, crests, self._marks_matter, 1e-6, 300)

    @functools.cached_property
    def _marks_matter(self) -> bool:
        """Comparisons make jumps, which are likely to be at the landmarks."""
        nodes = graph.ordered([self._model.log_density_node, *self._quantities.nodes])
        return self._cheap and any(node.op in ("<", "<=") for node in nodes)


class _Integral(_Problem):
    """The integral of f as the mass of |f| times the mean of its sign, for when f reaches so far
    beyond the density that their ratio overflows."""

    def __init__(
        self, model: Model, quantities: Quantities, checkpoint: Callable[[], None], f: graph.Node
    ) -> None:
        super().__init__(model, quantities, checkpoint)
        self._f, self._names = Function(f), [*model.names, _SIGN]

    def _log_density(self, points: np.ndarray) -> np.ndarray:
        inside = super()._log_density(points) > -np.inf
        return np.where(inside, np.log(np.abs(self._f(points)[0])), -np.inf)

    def _extras(self, points: np.ndarray) -> np.ndarray:
        return np.sign(np.nan_to_num(self._f(points)[0]))[:, None]


def _far_out(integrals: Integrals, axis: Axis) -> bool:
    """Whether the mass lies where rounding rules, as it seems to on a ridge without end."""
    mode = axis.place(integrals.nodes[integrals.levels.argmax()])[0]
    return any(axis.open) and bool(abs(mode) > 1e15)


def _escapes(integrals: Integrals, axis: Axis) -> bool:
    """Whether the mass does not die away at an end of the range."""
    if isinstance(axis, Lattice):
        return False
    order = np.argsort(integrals.nodes)
    nodes, levels = integrals.nodes[order], integrals.levels[order]
    inwards = np.array([1.0, -1.0])
    outer, inner = (np.interp(axis.core + far * inwards, nodes, levels) for far in (6, 14))
    level = (outer > inner - 0.002) & (levels[[0, -1]] > outer - 10) & (outer == outer.max())
    return bool(integrals.tails[0, 0] > _DIVERGES and level.any())
