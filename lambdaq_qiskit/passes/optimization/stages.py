"""The init and optimization stages that the plugins return."""

from qiskit.passmanager import ConditionalController
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler import passes as stock
from qiskit.transpiler.preset_passmanagers import generate_unroll_3q
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from lambdaq_qiskit.passes.optimization.blocks import BlockResynthesis
from lambdaq_qiskit.passes.optimization.choice import KeepBetter
from lambdaq_qiskit.passes.optimization.circuit_pass import Chain, RowPass
from lambdaq_qiskit.passes.optimization.clifford import CliffordResynthesis
from lambdaq_qiskit.passes.optimization.paper import PaperDecomposition
from lambdaq_qiskit.passes.optimization.parity import ParityOptimization
from lambdaq_qiskit.passes.optimization.stock import (
    basis_of,
    is_clifford_t,
    is_restricted,
    native_wide_gates,
    stock_stage,
)

_DEFAULT_LEVEL = 2


def init_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """Stock's logical optimisations, with ours before it gathers two-qubit blocks."""
    level = _DEFAULT_LEVEL if level is None else level
    if level == 0 or is_restricted(config):
        return stock_stage(config, "init", level)
    routed = bool(config.coupling_map)
    may_permute = config.routing_method != "none" and (level > 1 or routed)
    keep = native_wide_gates(config)
    cliffords = CliffordResynthesis(config.coupling_map, swaps=may_permute, keep=keep)
    elision = [stock.ElidePermutations()] if may_permute else []
    if is_clifford_t(config):
        stage = stock_stage(config, "init", level)
        return stage + PassManager([*elision, cliffords, *elision, _parity(config, level)])

    stage = generate_unroll_3q(
        config.target,
        config.basis_gates,
        config.approximation_degree,
        config.unitary_synthesis_method,
        config.unitary_synthesis_plugin_config,
        config.hls_config,
        config.qubits_initially_zero,
        optimization_level=level,
    )
    parity = _parity(config, level, keep_blocks=routed)
    tidying = [stock.InverseCancellation(), stock.ContractIdleWiresInControlFlow()]
    if level == 1:
        # Stock's other passes round small angles away, which its level 1 does not.
        ours = Chain([BlockResynthesis(), parity, BlockResynthesis(), cliffords], keep)
        return stage + PassManager([*elision, *tidying, ours, *elision])
    # Stock's levels 2 and 3 drop these blocks anyway, but only after paying to route them.
    ours = Chain([BlockResynthesis(drop_negligible=routed), parity, BlockResynthesis()], keep)
    degree = 1.0 if config.approximation_degree is None else config.approximation_degree
    stage.append(
        [
            *elision,
            cliffords,
            *elision,
            stock.RemoveDiagonalGatesBeforeMeasure(),
            stock.RemoveIdentityEquivalent(approximation_degree=config.approximation_degree),
            *tidying,
            stock.CommutativeCancellation(approximation_degree=degree),
            ours,
            stock.ConsolidateBlocks(),
            stock.Split2QUnitaries(degree, split_swap=may_permute),
        ]
    )
    return stage


def optimization_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """Our rewrites and then stock's, unless stock's alone do better."""
    level = _DEFAULT_LEVEL if level is None else level
    baseline = stock_stage(config, "optimization", level)
    if level == 0 or (level == 1 and _searched_before_routing(config)):
        return baseline
    steps: list[RowPass] = [_parity(config, level)]
    finish = baseline
    if not is_clifford_t(config):
        finish = stock_stage(config, "translation", level) + baseline
        if level == 1:  # From level 2, stock's stage resynthesises blocks itself.
            steps.append(BlockResynthesis())
    stage = PassManager([KeepBetter(Chain(steps, native_wide_gates(config)), finish, baseline)])
    if level == 3 and "lambdaq" not in (config.layout_method, config.routing_method):
        stage += _relabelling(config)
    return stage


def paper_stage(config: PassManagerConfig, rules: type[PaperDecomposition]) -> PassManager:
    """One of the paper's passes, back in the device's instructions, unless that is longer."""
    clifford_t = is_clifford_t(config)
    named_phases = clifford_t or is_restricted(config)
    rewrite = rules(keep=native_wide_gates(config), named_phases=named_phases)
    if clifford_t:
        # For these targets it is the optimization stage that translates, even at level 0.
        translation = stock_stage(config, "optimization", 0)
        return PassManager([KeepBetter(rewrite, translation, translation)])
    finish = PassManager()
    if basis_of(config):
        # Translating gate by gate leaves runs of one-qubit gates that a device needs only one of.
        fusion = stock.Optimize1qGatesDecomposition(config.basis_gates, config.target)
        translation = stock_stage(config, "translation", 0).to_flow_controller()
        finish.append(stock.GatesInBasis(config.basis_gates, config.target))
        finish.append(
            ConditionalController(
                [translation, fusion], condition=lambda found: not found["all_gates_in_basis"]
            )
        )
    return PassManager([KeepBetter(rewrite, finish, PassManager())])


def _searched_before_routing(config: PassManagerConfig) -> bool:
    """Level 1 has time for one search, unless another router leaves its SWAPs to be fused."""
    other_router = bool(config.coupling_map) and config.routing_method != "lambdaq"
    discrete = is_clifford_t(config) or is_restricted(config)
    return config.init_method == "lambdaq" and not other_router and not discrete


def _parity(
    config: PassManagerConfig, level: int, *, keep_blocks: bool = False
) -> ParityOptimization:
    return ParityOptimization(
        level,
        keep_shape=bool(config.coupling_map),
        keep_blocks=keep_blocks,
        keep=native_wide_gates(config),
        seed=config.seed_transpiler or 0,
    )


def _relabelling(config: PassManagerConfig) -> PassManager:
    """Stock's level 3 ends by moving to better qubits, which our router has done already."""
    if is_clifford_t(config) or not config.coupling_map:
        return PassManager()
    return PassManagerStagePluginManager().get_passmanager_stage(
        "optimization", "default", config, 3
    )
