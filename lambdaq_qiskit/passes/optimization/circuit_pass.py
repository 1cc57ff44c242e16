"""What the optimisation passes share: they rewrite a circuit, and each of its blocks."""

from abc import abstractmethod
from collections.abc import Callable

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass


class CircuitPass(TransformationPass):
    """A pass over instruction lists, which are quicker to read and to build than DAGs."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        circuit = dag_to_circuit(dag, copy_operations=False)
        rewritten = rewrite_everywhere(circuit, self._rewrite)
        return dag if rewritten is circuit else circuit_to_dag(rewritten, copy_operations=False)

    @abstractmethod
    def _rewrite(self, circuit: QuantumCircuit, nested: bool) -> QuantumCircuit:
        """A new circuit, or the same object if nothing changes. Control flow is left as it is."""


def rewrite_everywhere(
    circuit: QuantumCircuit,
    rewrite: Callable[[QuantumCircuit, bool], QuantumCircuit],
    nested: bool = False,
) -> QuantumCircuit:
    """Rewrite the blocks of control flow, then the circuit; the same object if nothing changes."""
    if not circuit.has_control_flow_op():
        return rewrite(circuit, nested)
    rebuilt, changed = circuit.copy_empty_like(), False
    for instruction in circuit.data:
        if instruction.is_control_flow():
            operation = instruction.operation
            before = operation.blocks
            after = [rewrite_everywhere(block, rewrite, nested=True) for block in before]
            if any(new is not old for new, old in zip(after, before, strict=True)):
                instruction = instruction.replace(operation=operation.replace_blocks(after))
                changed = True
        rebuilt._append(instruction)
    return rewrite(rebuilt if changed else circuit, nested)
