"""CQ's operators and built-in functions, on numbers known at compile time."""

import math
import operator
from collections.abc import Callable
from typing import Any

from lambdaq_qiskit.frontends.diagnostics import error_at
from lambdaq_qiskit.frontends.limits import check_integer
from lambdaq_qiskit.frontends.operators import COMPARISONS, integer_power
from lambdaq_qiskit.frontends.source import Span

Known = int | float
"""A known `cbit` is a `bool`."""

CONSTANTS = {"pi": math.pi}
FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    "sin": (1, math.sin),
    "cos": (1, math.cos),
    "tan": (1, math.tan),
    "arcsin": (1, math.asin),
    "arccos": (1, math.acos),
    "exp": (1, math.exp),
    "sqrt": (1, math.sqrt),
    "arctan2": (2, math.atan2),
}
BITWISE: dict[str, Callable[..., int]] = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "~": operator.invert,
}

# Sums of squares of normalised amplitudes overshoot 1 by a few units in the last place.
_ROUNDING = 1e-12


def _divide(a: Known, b: Known) -> Known:
    return a // b if isinstance(a, int) and isinstance(b, int) else a / b


def _power(base: Known, exponent: Known) -> Known:
    if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0:
        return integer_power(base, exponent)
    return math.pow(base, exponent)


def _minus(a: Known, b: Known | None = None) -> Known:
    return -a if b is None else a - b


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: function for name, (_, function) in FUNCTIONS.items()},
    **COMPARISONS,
    **BITWISE,
    "+": operator.add,
    "-": _minus,
    "*": operator.mul,
    "/": _divide,
    "%": operator.mod,
    "**": _power,
    "!": operator.not_,
}
_DOMAINS = {"arcsin": (-1.0, 1.0), "arccos": (-1.0, 1.0), "sqrt": (0.0, math.inf)}


def compute(name: str, operands: list[Any], span: Span) -> Known:
    """The finite result of an operator or function, or an error at `span`."""
    try:
        if name in _DOMAINS:
            low, high = _DOMAINS[name]
            if low - _ROUNDING <= operands[0] <= high + _ROUNDING:
                operands = [min(max(operands[0], low), high)]
        result = _OPERATIONS[name](*operands)
        if isinstance(result, int):
            return check_integer(result)
        if math.isfinite(result):
            return result
    except ZeroDivisionError:
        raise error_at(span, "C020", "division by zero") from None
    except (ValueError, TypeError):
        values = " and ".join(shown(operand) for operand in operands)
        raise error_at(span, "C020", f"`{name}` is not defined for {values}") from None
    except OverflowError:
        pass
    raise error_at(span, "C020", "this value is too large for a float")


def shown(value: Known) -> str:
    """`value` for a message, cut if it is long."""
    text = str(value + 0)
    return text if len(text) < 30 else f"{text[:12]}... ({len(text):,} digits)"
