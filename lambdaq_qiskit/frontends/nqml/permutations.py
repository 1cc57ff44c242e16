"""Gates for a permutation of basis states.

Any permutation is a flip of one qubit by a function of the others, then a permutation that keeps
that qubit, then a second such flip. So n qubits take at most 2n - 1 flips, and an oracle that adds
a function of some qubits to the rest takes one for each qubit that it changes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lambdaq_qiskit.frontends.nqml.phases import Plan, Step, Wires, flip_steps, plan


class _Split(NamedTuple):
    axis: int
    before: Plan
    middle: np.ndarray
    after: Plan


def permutation_steps(images: np.ndarray, wires: Wires, controls: Wires) -> Iterator[Step]:
    """Send state `x` of `wires`, the first most significant, to `images[x]`, under `controls`."""
    closing: list[_Split] = []
    while axes := _changed_axes(images, len(wires)):
        splits = (_split(images, axis, wires, len(controls)) for axis in axes)
        best = min(splits, key=_price)
        yield from flip_steps(best.before, wires[best.axis], controls)
        closing.append(best)
        images = best.middle
    for split in reversed(closing):
        yield from flip_steps(split.after, wires[split.axis], controls)


def _price(split: _Split) -> tuple[bool, int]:
    """One flip beats two whatever it costs: it leaves the other qubits' functions as simple."""
    return split.after.terms != [], split.before.cost + split.after.cost


def _changed_axes(images: np.ndarray, width: int) -> list[int]:
    changed = int(np.bitwise_or.reduce(images ^ np.arange(len(images))))
    return [axis for axis in range(width) if changed >> (width - 1 - axis) & 1]


def _split(images: np.ndarray, axis: int, wires: Wires, controls: int) -> _Split:
    mask = 1 << (len(wires) - 1 - axis)
    states = np.arange(len(images))
    sides = _sides(images, mask)
    entering = states & ~mask | sides
    middle = np.empty_like(images)
    middle[entering] = images & ~mask | sides
    flipped_after = np.empty(len(images), dtype=bool)
    flipped_after[images] = images & mask != sides

    def planned(flipped: np.ndarray) -> Plan:
        signs = np.where(flipped, -1.0, 1.0).reshape((2,) * len(wires))
        return plan(signs, wires, controls + 1)

    return _Split(axis, planned(entering != states), middle, planned(flipped_after))


def _sides(images: np.ndarray, mask: int) -> np.ndarray:
    """For each state, the value that the qubit `mask` has between the two flips.

    States that differ only in that qubit, before or after the permutation, must differ in it
    between. Those demands form cycles of even length; each starts with no flip after.
    """
    forward, backward = images.tolist(), np.argsort(images).tolist()
    sides: list[int | None] = [None] * len(forward)
    for image, state in enumerate(backward):
        side = image & mask
        while sides[state] is None:
            sides[state], sides[state ^ mask] = side, side ^ mask
            state = backward[forward[state ^ mask] ^ mask]
    return np.array(sides)
