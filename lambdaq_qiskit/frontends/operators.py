"""Operators on numbers that mean the same in λQ and CQ."""

import operator

from lambdaq_qiskit.frontends.limits import check_bit_length, check_integer

COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def integer_power(base: int, exponent: int) -> int:
    """`base` to a power that is not negative; a huge result is refused before it is computed."""
    check_bit_length((base.bit_length() - 1) * exponent)
    return check_integer(base**exponent)
