"""What the optimisation passes share: they rewrite a circuit, and each of its blocks."""

from abc import abstractmethod

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass


class CircuitPass(TransformationPass):
    """A pass over instruction lists, which are quicker to read and to build than DAGs."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        circuit = dag_to_circuit(dag, copy_operations=False)
        rewritten = self._rewrite_nested(circuit)
        return dag if rewritten is circuit else circuit_to_dag(rewritten, copy_operations=False)

    @abstractmethod
    def _rewrite(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """A new circuit, or the same object if nothing changes. Control flow is left as it is."""

    def _rewrite_nested(self, circuit: QuantumCircuit) -> QuantumCircuit:
        if not circuit.has_control_flow_op():
            return self._rewrite(circuit)
        rebuilt, changed = circuit.copy_empty_like(), False
        for instruction in circuit.data:
            if instruction.is_control_flow():
                operation = instruction.operation
                before = operation.blocks
                after = [self._rewrite_nested(block) for block in before]
                if any(new is not old for new, old in zip(after, before, strict=True)):
                    instruction = instruction.replace(operation=operation.replace_blocks(after))
                    changed = True
            rebuilt._append(instruction)
        return self._rewrite(rebuilt if changed else circuit)
