"""The elementwise operations of the graph: how each is compiled, and how NumPy evaluates it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    source: str
    evaluate: Callable[..., Any]


def _special(name: str) -> Callable[..., Any]:
    def evaluate(*args: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*args)

    return evaluate


def _comparison(symbol: str, compare: Callable[..., Any]) -> Operation:
    return Operation(f"select({{0}} {symbol} {{1}}, 1.0, 0.0)", lambda a, b: 1.0 * compare(a, b))


ELEMENTARY = (
    *("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
)

OPERATIONS: dict[str, Operation] = {
    "+": Operation("{0} + {1}", np.add),
    "-": Operation("{0} - {1}", np.subtract),
    "*": Operation("{0} * {1}", np.multiply),
    "/": Operation("{0} / {1}", np.divide),
    "%": Operation("{0} % {1}", np.mod),
    "^": Operation("{0} ** {1}", np.power),
    "<": _comparison("<", np.less),
    "<=": _comparison("<=", np.less_equal),
    "==": _comparison("==", np.equal),
    "!=": _comparison("!=", np.not_equal),
    "and": Operation("{0} * {1}", np.multiply),  # of operands that are 0 or 1
    "neg": Operation("-{0}", np.negative),
    "square": Operation("{0} * {0}", np.square),
    "abs": Operation("abs({0})", np.abs),
    "sign": Operation("select({0} > 0.0, 1.0, select({0} < 0.0, -1.0, {0}))", np.sign),
    "floor": Operation("math.floor({0})", np.floor),
    "max": Operation("select(({0} > {1}) | ({0} != {0}), {0}, {1})", np.maximum),
    "where": Operation("select({0} != 0.0, {1}, {2})", lambda c, a, b: np.where(c != 0, a, b)),
    # A product that is zero whenever its first factor is, even if the second is infinite or NaN.
    "times": Operation(
        "select({0} == 0.0, 0.0, {0} * {1})", lambda a, b: np.where(a == 0, 0.0, a * b)
    ),
    # Its operand, which differentiation treats as a constant.
    "frozen": Operation("{0}", lambda a: a),
    "atan2": Operation("math.atan2({0}, {1})", np.arctan2),
    "erf": Operation("math.erf({0})", _special("erf")),
    "erfc": Operation("math.erfc({0})", _special("erfc")),
    "lgamma": Operation("math.lgamma({0})", _special("gammaln")),
    "digamma": Operation("digamma({0})", _special("digamma")),
    "log_Phi": Operation("log_normal_cdf({0})", _special("log_ndtr")),
    "Phi": Operation("0.5 * math.erfc(-0.7071067811865476 * {0})", _special("ndtr")),
    "inv_logit": Operation("1.0 / (1.0 + math.exp(-{0}))", _special("expit")),
    "log1p_exp": Operation(
        "select({0} > 0.0, {0}, 0.0) + math.log1p(math.exp(-abs({0})))",
        lambda a: np.logaddexp(0.0, a),
    ),
    **{name: Operation(f"math.{name}({{0}})", getattr(np, name)) for name in ELEMENTARY},
}

TRUTH_VALUED = frozenset(("<", "<=", "==", "!=", "and"))
