"""Kernels of the beam search: from each generation of states, make the next."""

from typing import NamedTuple

import numpy as np

from lambdaq_qiskit.jit import EntryPoint, inline_kernel
from lambdaq_qiskit.mapping.moves import Survey, list_moves
from lambdaq_qiskit.mapping.state import Record, Rules, Scratch, State, make_move

PROGRESS = np.dtype(
    [
        ("best_score", np.float64),  # Of a finished state.
        ("best_step", np.int64),  # The generation that it came from,
        ("generation", np.int64),
        ("num_alive", np.int64),
    ],
    align=True,
)
SEEN = np.dtype([("generation", np.int32), ("child", np.int32)], align=True)


class Beam(NamedTuple):
    """Two generations of states, which take turns; the last state is the best finished one."""

    summaries: np.ndarray
    wires: np.ndarray
    sites: np.ndarray
    candidates: np.ndarray  # A heap of the moves with the best estimates.
    alive: np.ndarray  # A heap of the best children: `first` is the candidate that made each.
    seen: np.ndarray  # A hash table of this generation's children.
    last_move: np.ndarray  # The one move that finished the best state.
    progress: Record


@inline_kernel
def _offer(heap: np.ndarray, size: int, item: Record) -> int:
    """Keep the lowest scores in a heap with the highest at its root; returns the new size."""
    score = item["score"]
    if size < len(heap):
        hole = size
        while hole > 0 and heap[(hole - 1) // 2]["score"] < score:
            heap[hole] = heap[(hole - 1) // 2]
            hole = (hole - 1) // 2
        heap[hole] = item
        return size + 1
    if score < heap[0]["score"]:
        hole = 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            if child + 1 < size and heap[child + 1]["score"] > heap[child]["score"]:
                child += 1
            if heap[child]["score"] <= score:
                break
            heap[hole] = heap[child]
            hole = child
        heap[hole] = item
    return size


@inline_kernel
def _copy_state(beam: Beam, source: int, goal: int) -> None:
    beam.summaries[goal] = beam.summaries[source]
    for wire in range(beam.wires.shape[1]):
        beam.wires[goal, wire] = beam.wires[source, wire]
    for site in range(beam.sites.shape[1]):
        beam.sites[goal, site] = beam.sites[source, site]


@inline_kernel
def _drop_duplicate(beam: Beam, base: int, child: int) -> None:
    """Of two children with one layout and the same nodes run, give the worse an endless score."""
    summaries, generation = beam.summaries, beam.progress["generation"] + 1
    key = summaries[base + child]["key"]
    bucket = key % len(beam.seen)
    while beam.seen[bucket]["generation"] == generation:
        rival = summaries[base + beam.seen[bucket]["child"]]
        if rival["key"] == key:
            if rival["score"] <= summaries[base + child]["score"]:
                summaries[base + child]["score"] = np.inf
                return
            rival["score"] = np.inf
            break
        bucket = (bucket + 1) % len(beam.seen)
    beam.seen[bucket]["generation"] = generation
    beam.seen[bucket]["child"] = child


@inline_kernel
def _choose_candidates(
    rules: Rules, beam: Beam, survey: Survey, scratch: Scratch, base: int
) -> int:
    count = 0
    for parent in range(beam.progress["num_alive"]):
        place = base + beam.alive[parent]["first"]
        state = State(beam.summaries[place], beam.wires[place], beam.sites[place])
        for index in range(list_moves(rules, state, survey, scratch.counters)):
            survey.moves[index]["parent"] = parent
            count = _offer(beam.candidates, count, survey.moves[index])
    return count


@inline_kernel
def _choose_survivors(rules: Rules, beam: Beam, item: Record, base: int, count: int) -> None:
    progress = beam.progress
    size = 0
    for child in range(count):
        summary = beam.summaries[base + child]
        at_least = summary["cost"] + rules.settings["depth_price"] * summary["depth"]
        if summary["score"] == np.inf or at_least >= progress["best_score"]:
            continue
        if summary["first_node"] == len(rules.nodes):
            progress["best_score"] = at_least
            progress["best_step"] = progress["generation"]
            beam.last_move[0] = beam.candidates[child]
            _copy_state(beam, base + child, len(beam.summaries) - 1)
        else:
            item["score"] = summary["score"]
            item["first"] = child
            size = _offer(beam.alive, size, item)
    progress["num_alive"] = size


@EntryPoint
def advance(
    rules: Rules, beam: Beam, survey: Survey, scratch: Scratch, trace: np.ndarray, scripted: bool
) -> int:
    """Make a generation for each row of `trace`, or fewer if the search ends; returns how many.

    Each row receives the moves that made the survivors. If `scripted`, it gives the one move to
    make instead. The first generation is always scripted, to settle the starting state.
    """
    progress, size = beam.progress, len(beam.candidates)
    for row in range(len(trace)):
        if progress["num_alive"] == 0:
            return row
        parents = progress["generation"] % 2 * size
        children = size - parents
        if scripted or progress["generation"] == 0:
            beam.candidates[0] = trace[row, 0]
            count = 1
        else:
            count = _choose_candidates(rules, beam, survey, scratch, parents)
        for child in range(count):
            move, place = beam.candidates[child], children + child
            _copy_state(beam, parents + beam.alive[move["parent"]]["first"], place)
            state = State(beam.summaries[place], beam.wires[place], beam.sites[place])
            make_move(rules, state, scratch, move["kind"], move["first"], move["second"])
            _drop_duplicate(beam, children, child)
        _choose_survivors(rules, beam, survey.moves[0], children, count)
        for survivor in range(progress["num_alive"]):
            trace[row, survivor] = beam.candidates[beam.alive[survivor]["first"]]
        progress["generation"] += 1
    return len(trace)


@EntryPoint
def follow_back(trace: np.ndarray, parent: int, path: np.ndarray) -> int:
    """Write into `path` the moves that led to a survivor of the last row; returns its ancestor."""
    for row in range(len(trace) - 1, -1, -1):
        path[row] = trace[row, parent]
        parent = path[row]["parent"]
    return parent
