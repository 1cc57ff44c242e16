"""A third party's optimisation plugin, which misbehaves on circuits with certain names."""

import os
import signal
import time
from pathlib import Path

from qiskit.circuit.library import CCXGate, XGate
from qiskit.transpiler import PassManager, TransformationPass
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class Misbehave(TransformationPass):
    def run(self, dag):
        print("chatter on stdout")
        if dag.name == "crashes":
            os.kill(os.getpid(), signal.SIGKILL)
        elif dag.name == "fails":
            raise RuntimeError("<script>no luck</script>")
        elif dag.name == "wrong":
            dag.apply_operation_back(XGate(), dag.qubits[:1])
        elif dag.name == "invalid":
            dag.apply_operation_back(CCXGate(), dag.qubits[:3])
        while dag.name == "hangs" and not Path(os.environ["RELEASE"]).exists():
            time.sleep(0.05)
        return dag


class FaultyPlugin(PassManagerStagePlugin):
    def pass_manager(self, pass_manager_config, optimization_level=None):
        return PassManager([Misbehave()])
