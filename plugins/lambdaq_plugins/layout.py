"""The layout stage plugins."""

from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import SetLayout, TrivialLayout
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from lambdaq_plugins.routing import device_of, search_options


class PaperLayoutPlugin(PassManagerStagePlugin):
    """The λQ report's breadth-first allocation, at every level."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from lambdaq_qiskit.passes import PaperLayout

        return _stage(pass_manager_config, PaperLayout(device_of(pass_manager_config)))


class LambdaQLayoutPlugin(PassManagerStagePlugin):
    """The report's allocation at level 0; above it, a search guided by the error rates."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        if optimization_level == 0:
            return PaperLayoutPlugin().pass_manager(pass_manager_config)
        from lambdaq_qiskit.passes import LambdaQLayout, LambdaQRouting

        config, device = pass_manager_config, device_of(pass_manager_config)
        options = search_options(config, optimization_level)
        if config.routing_method != "lambdaq" or config.initial_layout is not None:
            return _stage(config, LambdaQLayout(device, **options))
        # One search finds the layout and the routing, so keep both, as Qiskit's Sabre stage does.
        stage = _stage(config, TrivialLayout(device))
        stage.append(LambdaQRouting(device, choose_layout=True, **options))
        return stage


def _has_no_layout(property_set: PropertySet) -> bool:
    return not property_set["layout"]


def _stage(config: PassManagerConfig, choose: BasePass) -> PassManager:
    stage = PassManager([SetLayout(config.initial_layout)])
    if config.coupling_map is not None:
        stage.append(ConditionalController(choose, condition=_has_no_layout))
    return stage + generate_embed_passmanager(device_of(config))
