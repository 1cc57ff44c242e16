"""The `lambdaq` optimization stage, and the paper's."""

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class LambdaQOptimizationPlugin(PassManagerStagePlugin):
    """The full optimiser, after routing."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from lambdaq_qiskit.passes.optimization.stages import optimization_stage

        return optimization_stage(pass_manager_config, optimization_level)


class PaperOptimizationPlugin(PassManagerStagePlugin):
    """Hadamard reduction and RZ cancellation to a fixed point, at every level."""

    _PASS = "PaperOptimization"

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from lambdaq_qiskit.passes.optimization import paper, stages

        return stages.paper_stage(pass_manager_config, getattr(paper, self._PASS))


class HadamardOptimizationPlugin(PaperOptimizationPlugin):
    """The paper's Hadamard reduction alone, at every level."""

    _PASS = "HadamardReduction"


class RZOptimizationPlugin(PaperOptimizationPlugin):
    """The paper's RZ cancellation alone, at every level."""

    _PASS = "RZCancellation"
