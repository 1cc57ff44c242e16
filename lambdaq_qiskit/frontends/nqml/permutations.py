"""Gates for a permutation of basis states.

An affine one, such as a reordering of the qubits, takes only swaps, CX and X.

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
    steps = _affine_steps if _is_affine(images) else _split_steps
    return steps(images, wires, controls)


def _is_affine(images: np.ndarray) -> bool:
    """Whether flipping a bit of the input always flips the same bits of the output."""
    states = np.arange(len(images))
    masks = (1 << shift for shift in range(len(images).bit_length() - 1))
    return all(np.all(images ^ images[states ^ x] == images[0] ^ images[x]) for x in masks)


def _affine_steps(images: np.ndarray, wires: Wires, controls: Wires) -> Iterator[Step]:
    """Gauss-Jordan elimination undoes the linear part, so its row operations run in reverse."""
    masks = 1 << np.arange(len(wires))[::-1]
    matrix = (images[masks] ^ images[0]) & masks[:, np.newaxis] != 0
    undoing = []
    for column, wire in enumerate(wires):
        pivot = column + int(matrix[column:, column].argmax())
        if pivot != column:
            matrix[[column, pivot]] = matrix[[pivot, column]]
            undoing.append(Step("swap", (wire, wires[pivot]), (), controls))
        for row in np.flatnonzero(matrix[:, column]):
            if row != column:
                matrix[row] ^= matrix[column]
                undoing.append(Step("x", (wires[row],), (), (*controls, wire)))
    yield from reversed(undoing)
    yield from (Step("x", (wires[i],), (), controls) for i in np.flatnonzero(images[0] & masks))


def _split_steps(images: np.ndarray, wires: Wires, controls: Wires) -> Iterator[Step]:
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
