"""The `lambdaq` layout and router as passes."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import rustworkx
from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target
from qiskit.transpiler.passes import VF2Layout

from lambdaq_qiskit.mapping import router
from lambdaq_qiskit.mapping.device import Device
from lambdaq_qiskit.mapping.placement import dead_parts_used
from lambdaq_qiskit.mapping.problem import SWAP_COST, Plan, Problem
from lambdaq_qiskit.passes.routing.blocks import Blocks, analyse
from lambdaq_qiskit.passes.routing.reading import Reading, flattened, read
from lambdaq_qiskit.passes.routing.stages import (
    Planned,
    RoutingPass,
    misfit_as_transpiler_error,
    set_layout,
)
from lambdaq_qiskit.passes.routing.target import is_continuous, native_gates, read_device

_MAX_EFFORT = 10_000
# VF2's steps at effort 1: the limit of Qiskit's own layout stage at level 2.
_VF2_CALLS = 5_000_000
# A circuit may hold thousands of bodies, so each gets this share of the effort.
_BODY_EFFORT = 0.1


class DeadHardwareWarning(UserWarning):
    """The circuit had to use an edge or qubit whose calibration says that it does not work."""


@dataclass(frozen=True)
class _Search:
    """The settings that both passes share."""

    target: Target | CouplingMap
    options: router.Options

    @classmethod
    def checked(
        cls, target: Target | CouplingMap, effort: float, objective: str, seed: int | None
    ) -> "_Search":
        if objective not in router.GOALS:
            raise ValueError(f"objective must be one of {list(router.GOALS)}, not {objective!r}")
        if not 0 < effort <= _MAX_EFFORT:
            raise ValueError(f"effort must be above 0 and at most {_MAX_EFFORT}, not {effort!r}")
        if seed is not None and seed < 0:
            raise ValueError(f"seed must be None or a non-negative integer, not {seed!r}")
        return cls(target, router.Options(effort, router.GOALS[objective], seed or 0))

    def read(self, circuit: QuantumCircuit) -> tuple[Reading, Blocks]:
        reading = read(circuit, merge=True, wide_gates=native_gates(self.target))
        return reading, analyse(reading, continuous=is_continuous(self.target))

    def place_and_route(self, problem: Problem, device: Device) -> Plan:
        usable = router.usable_part(problem, device)
        hints = [np.arange(problem.num_qubits)]
        if not router.needs_no_moves(problem, usable, hints[0]):
            calls = math.ceil(_VF2_CALLS * min(self.options.effort, 6))
            hints += _perfect_layouts(problem, usable, calls)
        return router.place_and_route(problem, device, self.options, hints)


class LambdaQLayout(AnalysisPass):
    """Sets `layout` to the start of the best routing that the `lambdaq` search finds.

    This is for use before another router. `LambdaQRouting(choose_layout=True)` keeps the routing
    too. The arguments are as there.
    """

    def __init__(
        self,
        device: Target | CouplingMap,
        *,
        effort: float = 1.0,
        objective: str = "balanced",
        seed: int | None = None,
    ) -> None:
        super().__init__()
        self._search = _Search.checked(device, effort, objective, seed)

    def run(self, dag: DAGCircuit) -> None:
        device = read_device(self._search.target)
        circuit = flattened(dag_to_circuit(dag, copy_operations=False))
        problem = self._search.read(circuit)[1].problem
        with misfit_as_transpiler_error():
            plan = self._search.place_and_route(problem, device)
        _warn_of_dead_parts(plan, problem, device, "no working region of the device fits it")
        set_layout(self.property_set, dag, plan.layout)


class LambdaQRouting(RoutingPass):
    """Routes by a beam search over Swap, Bridge and Reversal, guided by the error rates.

    Args:
        device: What to route for. Only a `Target` has error rates.
        effort: Scales the work of the search; level 2 uses 1.
        objective: `"gates"`, `"depth"`, `"errors"`, or `"balanced"` for all three.
        seed: `None` means 0, so the output never varies between runs.
        choose_layout: Replace the initial layout, which is then only one starting point.
    """

    def __init__(
        self,
        device: Target | CouplingMap,
        *,
        effort: float = 1.0,
        objective: str = "balanced",
        seed: int | None = None,
        choose_layout: bool = False,
    ) -> None:
        super().__init__(device)
        self._search = _Search.checked(device, effort, objective, seed)
        self.choose_layout = choose_layout

    def _plan(self, circuit: QuantumCircuit, device: Device, may_move: bool) -> Planned:
        search = self._search
        reading, blocks = search.read(circuit)
        if not (may_move and self.choose_layout):
            plan = router.route(blocks.problem, device, search.options, np.arange(device.num_sites))
            reason = "the given layout leaves no other way"
        else:
            if reading.nested:
                inlined = search.read(flattened(circuit))[1].problem
                layout = search.place_and_route(inlined, device).layout
                plan = router.route(blocks.problem, device, search.options, layout)
            else:
                plan = search.place_and_route(blocks.problem, device)
            reason = "no working region of the device fits it"
        _warn_of_dead_parts(plan, blocks.problem, device, reason)
        return reading, blocks, plan

    def _plan_body(self, body: QuantumCircuit, device: Device, sites: np.ndarray) -> Planned:
        reading, blocks = self._search.read(body)
        options = self._search.options._replace(effort=self._search.options.effort * _BODY_EFFORT)
        # Most SWAPs in a body must be undone at its end.
        plan = router.route(blocks.problem, device, options, sites, swap_price=SWAP_COST * 0.8)
        _warn_of_dead_parts(plan, blocks.problem, device, "its control flow has no other way")
        return reading, blocks, plan


def _perfect_layouts(problem: Problem, device: Device, call_limit: int) -> list[np.ndarray]:
    """One layout that needs no SWAP, if VF2 finds any."""
    pairs = np.unique(np.sort(problem.numbered_pairs), axis=0)
    too_dense = np.bincount(pairs.ravel()).max() > device.adjacent.sum(axis=1).max()
    if too_dense or (_is_bipartite(device.edges) and not _is_bipartite(pairs)):
        return []
    pattern = QuantumCircuit(len(problem.interacting))
    pattern.cz(pairs[:, 0].tolist(), pairs[:, 1].tolist())
    coupling_map = CouplingMap(np.argwhere(device.adjacent).tolist())
    search = VF2Layout(coupling_map, seed=-1, call_limit=call_limit, max_trials=1)
    search(pattern)
    if (found := search.property_set["layout"]) is None:
        return []
    layout = np.zeros(problem.num_qubits, dtype=np.int64)
    layout[problem.interacting] = [found[qubit] for qubit in pattern.qubits]
    return [layout]


def _is_bipartite(edges: np.ndarray) -> bool:
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(map(tuple, edges.tolist())))
    return bool(rustworkx.is_bipartite(graph))


def _warn_of_dead_parts(plan: Plan, problem: Problem, device: Device, reason: str) -> None:
    if parts := dead_parts_used(plan, problem, device):
        message = f"the circuit uses dead hardware ({', '.join(parts)}), because {reason}"
        warnings.warn(message, DeadHardwareWarning, stacklevel=2)
