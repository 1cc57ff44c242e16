"""Run a rewrite beside a baseline, and keep the better result."""

from contextlib import suppress

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, PropertySet, WorkflowStatus
from qiskit.transpiler import PassManager, TransformationPass, TranspilerError

from lambdaq_qiskit.passes.optimization.circuit_pass import CircuitPass
from lambdaq_qiskit.passes.optimization.stock import NON_GATES
from lambdaq_qiskit.passes.optimization.templates import STANDARD_GATES

_NARROW = NON_GATES | {name for name, gate in STANDARD_GATES.items() if gate.num_qubits < 2}


class KeepBetter(TransformationPass):
    """Either `rewrite` and then `finish`, or `baseline`: never more two-qubit gates than that."""

    def __init__(self, rewrite: CircuitPass, finish: PassManager, baseline: PassManager) -> None:
        super().__init__()
        self._rewrite, self._finish, self._baseline = rewrite, finish, baseline

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        # The rewrite goes first: it leaves `dag` as it is, which the baseline may not.
        rewritten = self._rewrite.run(dag)
        candidates = []
        if rewritten is not dag:
            # A restricted basis may have no translation for the gates that the rewrite wrote.
            with suppress(TranspilerError):
                candidates.append(_run(self._finish, rewritten))
        return min([*candidates, _run(self._baseline, dag)], key=_price)


def _run(passes: PassManager, dag: DAGCircuit) -> DAGCircuit:
    state = PassManagerState(WorkflowStatus(), PropertySet())
    return passes.to_flow_controller().execute(dag, state)[0]


def _price(dag: DAGCircuit) -> tuple[int, int, int]:
    counts = dag.count_ops(recurse=True)
    wide = sum(count for name, count in counts.items() if name not in _NARROW)
    return wide, counts.get("t", 0) + counts.get("tdg", 0), sum(counts.values())
