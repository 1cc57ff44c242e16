"""The `lambdaq` init stage."""

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class LambdaQInitPlugin(PassManagerStagePlugin):
    """The full optimiser, before routing."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from lambdaq_qiskit.passes.optimization.stages import init_stage

        return init_stage(pass_manager_config, optimization_level)
