"""The λQ report's allocation and routing (§4.2.2) as passes."""

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from lambdaq_qiskit.mapping import paper
from lambdaq_qiskit.mapping.components import is_connected
from lambdaq_qiskit.mapping.device import Device
from lambdaq_qiskit.passes.routing.reading import Reading, flattened, read
from lambdaq_qiskit.passes.routing.stages import (
    Planned,
    RoutingPass,
    misfit_as_transpiler_error,
    set_layout,
)
from lambdaq_qiskit.passes.routing.target import native_gates, read_device


class PaperLayout(AnalysisPass):
    """Sets `layout` by the report's breadth-first allocation, which ignores error rates."""

    def __init__(self, device: Target | CouplingMap) -> None:
        super().__init__()
        self.device = device

    def run(self, dag: DAGCircuit) -> None:
        circuit = dag_to_circuit(dag, copy_operations=False)
        with misfit_as_transpiler_error():
            sites = _allocate(circuit, self.device, read_device(self.device))
        set_layout(self.property_set, dag, sites)


class PaperRouting(RoutingPass):
    """Routes gate by gate with the report's four cases of Swap, Reversal and Bridge.

    Args:
        device: What to route for.
        free_swaps: Let a SWAP between qubits that no two-qubit gate has touched change the initial
            layout instead of adding gates.
        choose_layout: Replace the initial layout by the report's allocation first.
    """

    def __init__(
        self, device: Target | CouplingMap, *, free_swaps: bool = False, choose_layout: bool = False
    ) -> None:
        super().__init__(device)
        self.free_swaps = free_swaps
        self.choose_layout = choose_layout

    def _plan(self, circuit: QuantumCircuit, device: Device, may_move: bool) -> Planned:
        layout = np.arange(device.num_sites)
        reading = _read(circuit, self.device)
        problem, free_swaps = reading.problem(), may_move and self.free_swaps
        # Level 0's trivial layout can split a gate between the parts of a disjoint device.
        split = free_swaps and not is_connected(problem, device, layout)
        if split or (may_move and self.choose_layout):
            layout = _allocate(circuit, self.device, device)
        return reading, None, paper.route(problem, device, layout, free_swaps=free_swaps)

    def _plan_body(self, body: QuantumCircuit, device: Device, sites: np.ndarray) -> Planned:
        reading = _read(body, self.device)
        return reading, None, paper.route(reading.problem(), device, sites, free_swaps=False)


def _read(circuit: QuantumCircuit, target: Target | CouplingMap) -> Reading:
    return read(circuit, merge=False, wide_gates=native_gates(target))


def _allocate(circuit: QuantumCircuit, target: Target | CouplingMap, device: Device) -> np.ndarray:
    return paper.allocate(_read(flattened(circuit), target).problem(), device)
