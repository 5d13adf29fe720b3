"""The operators and functions of the model language, in terms of the graph."""

import functools
import math
from collections.abc import Callable

from mctui.model import graph
from mctui.model.graph import INFINITY, MINUS_INFINITY, ONE, ZERO, Node, apply, truth, where
from mctui.model.logs import log_of, log_sum_exp, log_sum_exp_over
from mctui.model.operations import ELEMENTARY

Builder = Callable[..., Node]


def _op(name: str) -> Builder:
    return functools.partial(apply, name)


def _smaller(*nodes: Node) -> Node:
    return -graph.combine("max", [-node for node in nodes])


def _log_factorial(n: Node) -> Node:
    return apply("lgamma", n + 1)


def _log_choose(n: Node, k: Node) -> Node:
    return _log_factorial(n) - _log_factorial(k) - _log_factorial(n - k)


def _mean(body: Node, size: int) -> Node:
    return graph.total(body, size) / size


def _variance(body: Node, size: int) -> Node:
    return graph.total(apply("square", body - _mean(body, size)), size) / (size - 1)


BINARY: dict[str, Builder] = {
    **{symbol: _op(symbol) for symbol in ("+", "-", "*", "/", "%", "^", "<", "<=", "==", "!=")},
    ">": lambda a, b: apply("<", b, a),
    ">=": lambda a, b: apply("<=", b, a),
    "and": lambda a, b: apply("and", truth(a), truth(b)),
    "or": lambda a, b: truth(truth(a) + truth(b)),
}

UNARY: dict[str, Builder] = {"-": _op("neg"), "not": lambda a: apply("==", a, ZERO)}

_OF_ONE: dict[str, Builder] = {
    **{name: _op(name) for name in ELEMENTARY},
    **{name: _op(name) for name in ("abs", "sign", "floor", "erf", "erfc", "lgamma")},
    **{name: _op(name) for name in ("Phi", "inv_logit", "log1p_exp")},
    **{f"arc{name}": _op(f"a{name}") for name in ("sin", "cos", "tan")},
    "log": log_of,
    "ln": log_of,
    "log2": lambda a: log_of(a) / math.log(2),
    "log10": lambda a: log_of(a) / math.log(10),
    "logit": lambda p: apply("log", p) - apply("log1p", -p),
    "ceil": lambda a: -apply("floor", -a),
    "round": lambda a: apply("floor", a + 0.5),
    "sech": lambda a: ONE / apply("cosh", a),
    "factorial": lambda n: apply("exp", _log_factorial(n)),
}

# name -> (number of arguments, builder)
ELEMENTWISE: dict[str, tuple[int, Builder]] = {
    **{name: (1, builder) for name, builder in _OF_ONE.items()},
    "atan2": (2, _op("atan2")),
    "pow": (2, _op("^")),
    "times": (2, _op("times")),
    "hypot": (2, lambda a, b: apply("sqrt", a * a + b * b)),
    "choose": (2, lambda n, k: apply("exp", _log_choose(n, k))),
    "where": (3, where),
}

# Given one argument these reduce a vector; given several they work across the arguments.
REDUCING: dict[str, tuple[Callable[[Node, int], Node], Builder]] = {
    "sum": (graph.total, lambda *nodes: graph.combine("+", nodes)),
    "mean": (_mean, lambda *nodes: graph.combine("+", nodes) / len(nodes)),
    "max": (graph.largest, lambda *nodes: graph.combine("max", nodes)),
    "min": (lambda body, size: -graph.largest(-body, size), _smaller),
    "logsumexp": (log_sum_exp_over, lambda *nodes: log_sum_exp(list(nodes))),
}

# These take one vector.
SUMMARIES: dict[str, Callable[[Node, int], Node]] = {
    "var": _variance,
    "sd": lambda body, size: apply("sqrt", _variance(body, size)),
    "length": lambda _, size: graph.number(size),
}

# What a reduction reads in place of the elements beyond a variable length.
NEUTRAL = {"sum": ZERO, "max": MINUS_INFINITY, "logsumexp": MINUS_INFINITY, "min": INFINITY}
