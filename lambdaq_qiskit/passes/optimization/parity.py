"""The search over parity networks, as a pass."""

from collections.abc import Iterable

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from lambdaq_qiskit.passes.optimization.circuit_pass import CircuitPass
from lambdaq_qiskit.passes.optimization.reading import read
from lambdaq_qiskit.passes.optimization.writing import write
from lambdaq_qiskit.rewriting.gates import CX, FENCE, Gates
from lambdaq_qiskit.rewriting.search import Effort, search

_EFFORTS = {
    1: Effort(rounds=2, sweeps=4),
    2: Effort(rounds=3, sweeps=12),
    3: Effort(rounds=8, sweeps=30, patience=3, heat=0.05),
}


class ParityOptimization(CircuitPass):
    """Merge rotations, reduce Hadamards and shorten CX networks. Exact, global phase included.

    A circuit that improves comes back in H, X, CX, RZ, and T, S, Z and their inverses; any other
    comes back as it was.

    Args:
        level: the effort, from 1 to 3.
        keep_shape: put a CX only on a pair of qubits that has a gate already, and avoid adding
            depth. A routed circuit then stays routed, though a CX may face the other way.
        keep: names of standard gates to leave whole, as all other instructions are.
        seed: the same seed gives the same circuit.
    """

    def __init__(
        self, level: int = 2, *, keep_shape: bool = False, keep: Iterable[str] = (), seed: int = 0
    ) -> None:
        super().__init__()
        if level not in _EFFORTS:
            raise TranspilerError(f"the level must be 1, 2 or 3, not {level!r}")
        self._effort = _EFFORTS[level]
        self._keep_shape = keep_shape
        self._keep = frozenset(keep)
        self._seed = seed

    def _rewrite(self, circuit: QuantumCircuit, nested: bool) -> QuantumCircuit:
        reading = read(circuit, self._keep)
        before = reading.gates
        if before.count(FENCE) == len(before.rows):
            return circuit
        after = search(before, self._effort, keep_shape=self._keep_shape, seed=self._seed)
        size = len(circuit.data) - sum(fence is not None for fence in reading.fences)
        return write(after, reading, circuit) if self._pays(before, after, size) else circuit

    def _pays(self, before: Gates, after: Gates, size: int) -> bool:
        if after.count(CX) != before.count(CX):
            return after.count(CX) < before.count(CX)
        return after.rotations() < before.rotations() or after.size() < size
