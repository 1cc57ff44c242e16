"""What every layout and routing pass does around its algorithm: Qiskit's bookkeeping."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import CouplingMap, Layout, Target, TransformationPass, TranspilerError
from qiskit.transpiler.passes import ApplyLayout

from lambdaq_qiskit.mapping.device import Device
from lambdaq_qiskit.mapping.problem import DoesNotFitError, Plan
from lambdaq_qiskit.passes.routing.blocks import Blocks
from lambdaq_qiskit.passes.routing.control_flow import ControlFlowRouter
from lambdaq_qiskit.passes.routing.reading import Reading
from lambdaq_qiskit.passes.routing.target import read_device
from lambdaq_qiskit.passes.routing.writing import write

Planned = tuple[Reading, Blocks | None, Plan]


@contextmanager
def misfit_as_transpiler_error() -> Iterator[None]:
    try:
        yield
    except DoesNotFitError as error:
        raise TranspilerError(f"the circuit does not fit the device: {error}") from None


def set_layout(property_set: PropertySet, dag: DAGCircuit, sites: np.ndarray) -> None:
    layout = Layout(dict(zip(dag.qubits, sites.tolist(), strict=True)))
    for register in dag.qregs.values():
        layout.add_register(register)
    property_set["layout"] = layout


class RoutingPass(TransformationPass):
    """Routes a DAG that is as wide as the device."""

    def __init__(self, device: Target | CouplingMap) -> None:
        super().__init__()
        self.device = device

    @abstractmethod
    def _plan(self, circuit: QuantumCircuit, device: Device, may_move: bool) -> Planned:
        """Plan the whole circuit. Unless `may_move`, qubit i starts on site i."""

    @abstractmethod
    def _plan_body(self, body: QuantumCircuit, device: Device, sites: np.ndarray) -> Planned:
        """Plan a control-flow body whose qubits start on `sites`."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        device = read_device(self.device)
        if dag.num_qubits() != device.num_sites:
            raise TranspilerError(
                f"routing needs a circuit as wide as the device ({device.num_sites} qubits), "
                f"not one of {dag.num_qubits()}: run a layout pass and "
                "generate_embed_passmanager first"
            )
        circuit = dag_to_circuit(dag, copy_operations=False)
        bodies = ControlFlowRouter(device, lambda body, sites: self._plan_body(body, device, sites))
        # Without a layout in the property set there is nowhere to record a new one.
        may_move = self.property_set["layout"] is not None
        with misfit_as_transpiler_error():
            reading, blocks, plan = self._plan(circuit, device, may_move)
            written = write(reading, blocks, plan, device.num_sites, bodies.route)

        routed = circuit.copy_empty_like()
        routed.global_phase += written.phase
        qubit_at = routed.qubits.__getitem__
        for instruction, sites in written.instructions:
            routed._append(instruction.replace(qubits=tuple(map(qubit_at, sites))))
        self._record(dag, plan.layout, written.origin)
        return circuit_to_dag(routed, copy_operations=False)

    def _record(self, dag: DAGCircuit, layout: np.ndarray, origin: list[int]) -> None:
        if (layout != np.arange(len(layout))).any():
            self.property_set["post_layout"] = Layout(
                dict(zip(dag.qubits, layout.tolist(), strict=True))
            )
            relabel = ApplyLayout()
            relabel.property_set = self.property_set
            relabel.run(dag.copy_empty_like())
        moves = Layout({dag.qubits[start]: end for end, start in enumerate(origin)})
        earlier = self.property_set["final_layout"]
        self.property_set["final_layout"] = (
            moves if earlier is None else earlier.compose(moves, dag.qubits)
        )
