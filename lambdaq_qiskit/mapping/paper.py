"""Allocation and routing as in §4.2.2 of the λQ report (Tang and Wang, 2021).

Where the report leaves a choice, the lowest index wins.
"""

from collections import Counter, deque

import numpy as np

from lambdaq_qiskit.mapping.components import assign_components, check_connected
from lambdaq_qiskit.mapping.device import Device
from lambdaq_qiskit.mapping.problem import (
    BRIDGE,
    FENCE,
    NOTHING,
    REVERSAL,
    RUN,
    SINGLE_CX,
    SWAP,
    Plan,
    Problem,
    after_swaps,
)


def allocate(problem: Problem, device: Device) -> np.ndarray:
    """The first stage: each qubit's site, matched breadth first by out-degree."""
    home = assign_components(problem, device)
    targets: list[list[int]] = [[] for _ in range(problem.num_qubits)]
    for control, target in dict.fromkeys(map(tuple, problem.pairs.tolist())):
        targets[control].append(target)
    out_degree = device.directed.sum(axis=1)
    layout = np.full(problem.num_qubits, NOTHING)
    free = np.ones(device.num_sites, dtype=bool)

    def place(qubit: int, allowed: np.ndarray) -> bool:
        sites = np.flatnonzero(allowed & free)
        if len(sites):
            layout[qubit] = sites[np.argmin(np.abs(out_degree[sites] - len(targets[qubit])))]
            free[layout[qubit]] = False
        return len(sites) > 0

    occurrences = np.bincount(problem.pairs.ravel(), minlength=problem.num_qubits)
    for root in np.argsort(-occurrences, kind="stable")[: len(problem.interacting)]:
        if layout[root] != NOTHING:
            continue
        place(root, device.component == home[root])
        queue = deque([root])
        while queue:
            qubit = queue.popleft()
            for target in targets[qubit]:
                if layout[target] == NOTHING and place(target, device.directed[layout[qubit]]):
                    queue.append(target)
    rest = np.flatnonzero(layout == NOTHING)
    layout[rest] = np.flatnonzero(free)[: len(rest)]
    return layout


def route(problem: Problem, device: Device, layout: np.ndarray, *, free_swaps: bool) -> Plan:
    """The second stage: the four cases, gate by gate.

    With `free_swaps`, a SWAP of two sites that no two-qubit gate has touched changes the layout.
    """
    check_connected(problem, device, layout)
    router = _Router(device, layout, free_swaps)
    uses = Counter(map(tuple, problem.pairs.tolist()))
    for node, (first, second) in enumerate(problem.wires.tolist()):
        if problem.kind[node] == FENCE:
            router.steps.append((RUN, node, NOTHING, NOTHING, NOTHING))
            continue
        is_cx, repeated = problem.kind[node] == SINGLE_CX, uses[first, second] > 1
        while not router.run(node, router.site[first], router.site[second], is_cx, repeated):
            router.swap_towards(router.site[second], router.site[first])
    return Plan(
        after_swaps(layout, np.array(router.free_swaps), device.num_sites),
        np.array(router.steps, dtype=np.int32).reshape(-1, 5),
    )


class _Router:
    def __init__(self, device: Device, layout: np.ndarray, free_swaps: bool) -> None:
        self.device = device
        self.site: list[int] = layout.tolist()
        self.occupant = {site: qubit for qubit, site in enumerate(self.site)}
        self.touched = set() if free_swaps else set(range(device.num_sites))
        self.steps: list[tuple[int, int, int, int, int]] = []
        self.free_swaps: list[tuple[int, int]] = []

    def run(self, node: int, control: int, target: int, is_cx: bool, repeated: bool) -> bool:
        """Run the gate where its qubits are, unless its case calls for a SWAP."""
        edge = self.device.directed
        # Reversal and Bridge are identities of CX. Translation turns any other gate round.
        if edge[control, target] or (edge[target, control] and not is_cx):
            return self._record(RUN, node, control, target)
        if repeated or not is_cx:
            return False
        if edge[target, control]:
            return self._record(REVERSAL, node, control, target)
        for middle in self.device.neighbour_lists[control]:
            if edge[control, middle] and edge[middle, target]:
                return self._record(BRIDGE, node, control, target, middle)
        return False

    def swap_towards(self, source: int, goal: int) -> None:
        step = min(self.device.neighbour_lists[source], key=self.device.hops[goal].__getitem__)
        if source in self.touched or step in self.touched:
            self._record(SWAP, NOTHING, source, step)
        else:
            self.free_swaps.append((source, step))
        moving = {step: self.occupant.pop(source), source: self.occupant.pop(step, NOTHING)}
        for site, qubit in moving.items():
            if qubit != NOTHING:
                self.site[qubit], self.occupant[site] = site, qubit

    def _record(self, kind: int, node: int, first: int, second: int, middle: int = NOTHING) -> bool:
        self.steps.append((kind, node, first, second, middle))
        self.touched.update((first, second, middle))
        return True
