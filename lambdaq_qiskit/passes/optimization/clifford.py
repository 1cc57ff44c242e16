"""Resynthesis of Clifford regions, as a pass."""

from collections.abc import Iterable

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from lambdaq_qiskit.passes.optimization.circuit_pass import CircuitPass
from lambdaq_qiskit.passes.optimization.reading import read
from lambdaq_qiskit.passes.optimization.writing import write
from lambdaq_qiskit.rewriting.regions import resynthesise_cliffords


class CliffordResynthesis(CircuitPass):
    """Rebuild long Clifford regions with fewer CXs. Exact, global phase included.

    Args:
        coupling_map: the device that the circuit will be routed for. Regions that may fit it as
            they are stay, and others change only for a gain that outweighs their routing.
        swaps: let regions end in `swap` gates, for `ElidePermutations` to remove.
        keep: names of standard gates to leave whole, as all other instructions are.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | None = None,
        *,
        swaps: bool = False,
        keep: Iterable[str] = (),
    ) -> None:
        super().__init__()
        self._degree = None
        if coupling_map:
            graph = coupling_map.graph
            self._degree = max(len(graph.neighbors_undirected(q)) for q in graph.node_indices())
        self._swaps = swaps
        self._keep = frozenset(keep)

    def _rewrite(self, circuit: QuantumCircuit, nested: bool) -> QuantumCircuit:
        reading = read(circuit, self._keep)
        swaps = self._swaps and not nested
        gates = resynthesise_cliffords(reading.gates, device_degree=self._degree, swaps=swaps)
        return circuit if gates is reading.gates else write(gates, reading, circuit)
