"""The routing stage plugins."""

from typing import Any

from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.preset_passmanagers import generate_routing_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

# The search's effort at each level, set to stay within 3, 5 and 25 times stock's time.
_EFFORT = {1: 0.08, 2: 1.0, 3: 12.0}


class PaperRoutingPlugin(PassManagerStagePlugin):
    """The λQ report's four routing cases, at every level."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager | None:
        return _paper_stage(pass_manager_config, choose_layout=False)


class LambdaQRoutingPlugin(PassManagerStagePlugin):
    """The report's router at level 0; above it, a beam search. Alone, it chooses the layout too."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager | None:
        config = pass_manager_config
        choose_layout = config.initial_layout is None and config.layout_method is None
        if optimization_level == 0:
            return _paper_stage(config, choose_layout=choose_layout)
        if config.coupling_map is None:
            return None
        from lambdaq_qiskit.passes import LambdaQRouting

        options = search_options(config, optimization_level)
        router = LambdaQRouting(device_of(config), choose_layout=choose_layout, **options)
        if config.layout_method == "lambdaq" and config.initial_layout is None:
            return _if_still_needed(config, router)  # Our layout stage has routed already.
        return PassManager([router]) + _if_still_needed(config, router)


def device_of(config: PassManagerConfig) -> Target | CouplingMap:
    """The target, unless only the coupling map knows the device's edges."""
    target = config.target
    has_edges = target is not None and any(len(qubits or ()) == 2 for qubits in target.qargs or ())
    return target if has_edges or config.coupling_map is None else config.coupling_map


def search_options(config: PassManagerConfig, level: int | None) -> dict[str, Any]:
    return {"effort": _EFFORT[level or 2], "seed": config.seed_transpiler}


def _paper_stage(config: PassManagerConfig, *, choose_layout: bool) -> PassManager | None:
    if config.coupling_map is None:
        return None
    from lambdaq_qiskit.passes import PaperRouting

    layout_is_ours = config.layout_method in (None, "lambdaq", "lambdaq_paper")
    free_swaps = layout_is_ours and config.initial_layout is None
    router = PaperRouting(device_of(config), free_swaps=free_swaps, choose_layout=choose_layout)
    return PassManager([router]) + _if_still_needed(config, router)


def _if_still_needed(config: PassManagerConfig, router: BasePass) -> PassManager:
    """Qiskit's own routing stage, which also removes the barrier that its layout stage leaves.

    It skips a circuit whose gates are all between neighbours. That is too soon to stop for a
    router that minds directions, error rates or the layout, so those run before it.
    """
    return generate_routing_passmanager(router, config.target, config.coupling_map)
