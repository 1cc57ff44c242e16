"""Checks that a matrix is unitary, and finds gates for it, exact in phase."""

from collections.abc import Iterable, Iterator

import numpy as np
import scipy.linalg
from qiskit.circuit.library import QFTGate, UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from lambdaq_qiskit.frontends.nqml.permutations import permutation_steps
from lambdaq_qiskit.frontends.nqml.phases import NEGLIGIBLE, Step, Wires, diagonal_steps

TOLERANCE = 1e-6
"""How far from unitary a matrix may be: enough for amplitudes written to six places."""


def why_not_unitary(matrix: np.ndarray) -> str | None:
    """What is wrong with `matrix`, in terms of its basis states; None if it is unitary."""
    width = len(matrix).bit_length() - 1
    with np.errstate(all="ignore"):
        norms = np.linalg.norm(matrix, axis=0)
    if (wrong := np.flatnonzero(abs(norms - 1) > TOLERANCE)).size:
        return f"input {wrong[0]:0{width}b} goes to a state of norm {norms[wrong[0]]:.7g}, not 1"
    if _images(matrix) is not None:
        return None
    overlaps = np.triu(abs(matrix.conj().T @ matrix), k=1)
    if (pairs := np.argwhere(overlaps > TOLERANCE)).size:
        first, second = pairs[0]
        return (
            f"inputs {first:0{width}b} and {second:0{width}b} go to states that are not "
            f"orthogonal: their overlap is {overlaps[first, second]:.7g}"
        )
    return None


def _images(matrix: np.ndarray) -> np.ndarray | None:
    """Where each state goes, if `matrix` is a permutation with phases."""
    present = abs(matrix) > NEGLIGIBLE
    is_permutation = np.all(present.sum(axis=0) == 1) and np.all(present.sum(axis=1) == 1)
    return present.argmax(axis=0) if is_permutation else None


def synthesise(matrix: np.ndarray, control_count: int) -> list[Step]:
    """Gates for `matrix` under controls: they are qubits 0, 1, ..., and its own follow."""
    qubits = tuple(range(control_count + len(matrix).bit_length() - 1))
    return list(_without_x_pairs(_steps(matrix, qubits[control_count:], qubits[:control_count])))


def _without_x_pairs(steps: Iterable[Step]) -> Iterator[Step]:
    """Hold each plain X back until its qubit is next used, so that two in a row cancel."""
    held: set[int] = set()
    for step in steps:
        if step.gate == "x" and not step.controls:
            held ^= set(step.qubits)
            continue
        due = held.intersection(step.qubits + step.controls)
        yield from (Step("x", (wire,)) for wire in sorted(due))
        held -= due
        yield step
    yield from (Step("x", (wire,)) for wire in sorted(held))


def _steps(matrix: np.ndarray, wires: Wires, controls: Wires) -> Iterator[Step]:
    states, shape = np.arange(len(matrix)), (2,) * len(wires)
    if (images := _images(matrix)) is not None:
        yield from diagonal_steps(_unit(matrix[images, states]).reshape(shape), wires, controls)
        yield from permutation_steps(images, wires, controls)
    elif _equal(matrix, scipy.linalg.hadamard(len(matrix)) / np.sqrt(len(matrix))):
        yield from (Step("h", (wire,), (), controls) for wire in wires)
    elif len(wires) > 1 and _equal(matrix, matrix[0][states ^ states[:, np.newaxis]]):
        # It depends only on which bits change, as Grover's diffusion does: diagonal between Hs.
        eigenvalues = _unit(scipy.linalg.hadamard(len(matrix)) @ matrix[0])
        yield from (Step("h", (wire,)) for wire in wires)
        yield from diagonal_steps(eigenvalues.reshape(shape), wires, controls)
        yield from (Step("h", (wire,)) for wire in wires)
    elif controls:
        # Only the eigenvalues need the controls; the change of basis cancels without them.
        triangle, basis = scipy.linalg.schur(_nearest_unitary(matrix), output="complex")
        yield from _steps(basis.conj().T, wires, ())
        yield from diagonal_steps(_unit(triangle.diagonal()).reshape(shape), wires, controls)
        yield from _steps(basis, wires, ())
    else:
        yield from _dense_steps(matrix, wires)


def _dense_steps(matrix: np.ndarray, wires: Wires) -> Iterator[Step]:
    fourier = scipy.linalg.dft(len(matrix), scale="sqrtn").conj()
    if len(wires) == 1:
        *angles, phase = OneQubitEulerDecomposer("U").angles_and_phase(_nearest_unitary(matrix))
        yield Step("u", wires, tuple(angles))
        yield Step("gphase", (), (phase,))
    elif _equal(matrix, fourier):
        yield Step(QFTGate(len(wires)), wires[::-1])
    elif _equal(matrix, fourier.conj()):
        yield Step(QFTGate(len(wires)).inverse(), wires[::-1])
    else:
        yield Step(UnitaryGate(_nearest_unitary(matrix), check_input=False), wires[::-1])


def _equal(a: np.ndarray, b: np.ndarray) -> bool:
    return bool(np.all(abs(a - b) < NEGLIGIBLE))


def _unit(values: np.ndarray) -> np.ndarray:
    return values / abs(values)


def _nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    """One Newton step to the polar factor, which squares an error within `TOLERANCE`."""
    return matrix @ (3 * np.eye(len(matrix)) - matrix.conj().T @ matrix) / 2
