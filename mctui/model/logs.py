"""Takes logarithms symbolically, so that `exp(-x^2/2)` does not underflow at x = 50."""

from mctui.model import graph
from mctui.model.graph import MINUS_INFINITY, ONE, ZERO, Node, apply, where

# (exponent, rest) stands for exp(exponent) * rest. Signs stay in `rest`, so that a product of
# two negative factors has a logarithm and a negative density is NaN.
Split = tuple[Node, Node]

_NEVER_NEGATIVE = ("square", "abs", "sqrt", "exp", "cosh")


def log_of(node: Node) -> Node:
    splits: dict[Node, Split] = {}
    for part in graph.ordered([node]):
        splits[part] = _split(part, [splits[arg] for arg in part.args]) or (ZERO, part)
    exponent, rest = splits[node]
    return exponent + apply("log", rest)


def log_sum_exp(exponents: list[Node]) -> Node:
    shift = _shift(graph.combine("max", exponents))
    return shift + apply("log", graph.combine("+", [apply("exp", e - shift) for e in exponents]))


def log_sum_exp_over(exponents: Node, size: int) -> Node:
    shift = _shift(graph.largest(exponents, size))
    return shift + apply("log", graph.total(apply("exp", exponents - shift), size))


def _shift(largest: Node) -> Node:
    """What to take out of a sum of exponentials: the largest exponent, unless it is infinite."""
    return apply("frozen", where(apply("<", apply("abs", largest), graph.INFINITY), largest, 0.0))


def _split(node: Node, parts: list[Split]) -> Split | None:
    match node.op:
        case "exp":
            return node.args[0], ONE
        case "Phi":
            return apply("log_Phi", node.args[0]), ONE
        case "inv_logit":
            return -apply("log1p_exp", -node.args[0]), ONE
        case "^":
            return _power(parts[0], node.args[1])
    if all(exponent is ZERO for exponent, _ in parts):
        return None
    (first, first_rest), (last, last_rest) = parts[0], parts[-1]
    match node.op:
        case "*" | "/":
            exponent = first + last if node.op == "*" else first - last
            return exponent, apply(node.op, first_rest, last_rest)
        case "neg" | "abs" | "square" | "sqrt":
            return first * {"square": 2.0, "sqrt": 0.5}.get(node.op, 1.0), apply(node.op, last_rest)
        case "+" | "-":
            shift = _shift(apply("max", first, last))
            scaled = (rest * apply("exp", exponent - shift) for exponent, rest in parts)
            return shift, apply(node.op, *scaled)
        case "sum":
            shift = _shift(graph.largest(first, node.value))
            return shift, graph.total(first_rest * apply("exp", first - shift), node.value)
        case "where":
            yes, no = ((MINUS_INFINITY, ONE) if part[1] is ZERO else part for part in parts[1:])
            return where(node.args[0], yes[0], no[0]), where(node.args[0], yes[1], no[1])
    return None


def _power(base: Split, power: Node) -> Split:
    exponent, rest = base
    log_size = exponent + apply("log", apply("abs", rest))
    sign = ONE
    if rest.op not in _NEVER_NEGATIVE and not (rest.op == "number" and rest.value >= 0):
        sign = apply("^", where(apply("<", rest, 0.0), -1.0, 1.0), power)
    return apply("times", power, log_size), sign
