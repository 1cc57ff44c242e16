"""Kernels that list the moves worth making from a state, each with an estimate of its score."""

from typing import NamedTuple

import numpy as np

from lambdaq_qiskit.jit import inline_kernel
from lambdaq_qiskit.mapping.problem import BRIDGE, NOTHING, PLACE, SINGLE_CX, SWAP
from lambdaq_qiskit.mapping.state import (
    Record,
    Rules,
    State,
    bridge_price,
    fusable_slot,
    is_current,
    swap_gates,
    swap_price,
    window_weight,
)

# After this many moves that neither run a block nor lower the lookahead, the earliest block is
# brought together along a shortest path. That is what makes every search end.
_MAX_STALLS = 5
# A SWAP that helps no ready block is still tried when it worsens the score by less than this.
_SIDE_MOVE_SLACK = 0.5
# A site is not tried for a qubit if it scores this much worse than another.
_PLACEMENT_SLACK = 8.0
# For each edge from the centre. Only settles ties, and keeps qubits in the centre's component.
_CENTRE_PULL = 0.02

MOVE = np.dtype(
    [
        ("score", np.float64),
        ("parent", np.int32),
        ("kind", np.int32),
        ("first", np.int32),
        ("second", np.int32),
    ],
    align=True,
)
# A block in a wire's window, as seen from that wire.
PULL = np.dtype([("weight", np.float64), ("site", np.int32), ("ready_slot", np.int32)], align=True)
WINDOW = np.dtype([("size", np.int32), ("has_ready", np.int32)], align=True)


class Survey(NamedTuple):
    """What listing moves needs beside the rules, and its working space."""

    neighbours: np.ndarray
    distance: np.ndarray
    pulls: np.ndarray
    windows: np.ndarray  # A size of NOTHING: the wire's pulls are not gathered yet.
    moves: np.ndarray


@inline_kernel
def _add(moves: np.ndarray, count: int, score: float, kind: int, first: int, second: int) -> int:
    if count == len(moves):
        return count
    move = moves[count]
    move["score"] = score
    move["kind"] = kind
    move["first"] = first
    move["second"] = second
    return count + 1


@inline_kernel
def _gather_pulls(rules: Rules, wires: np.ndarray, survey: Survey, index: int) -> None:
    wire, slots = wires[index], rules.slots
    first = slots[wire["slot"]]
    size, done = 0, wire["done"]
    for position in range(wire["slot"], first["window_end"]):
        slot = slots[position]
        partner = wires[slot["partner"]]
        weight = window_weight(rules, wire, partner, slot) if done & 1 == 0 else 0.0
        done >>= 1
        if weight > 0:
            pull = survey.pulls[index, size]
            pull["weight"] = weight
            pull["site"] = partner["site"]
            pull["ready_slot"] = NOTHING
            if position < first["group_end"] and is_current(slots, partner, slot["twin"]):
                pull["ready_slot"] = position
            size += 1
    survey.windows[index]["size"] = size


@inline_kernel
def _has_ready_block(slots: np.ndarray, wires: np.ndarray, wire: Record) -> bool:
    done, first = wire["done"], slots[wire["slot"]]
    for position in range(wire["slot"], min(first["group_end"], first["window_end"])):
        slot = slots[position]
        if done & 1 == 0 and is_current(slots, wires[slot["partner"]], slot["twin"]):
            return True
        done >>= 1
    return False


@inline_kernel
def _effect_of_step(
    rules: Rules, survey: Survey, wire: int, source: int, goal: int
) -> tuple[float, bool]:
    """The change in score as a wire steps to `goal`, and whether a ready block gets nearer."""
    change, nearer = 0.0, False
    for index in range(survey.windows[wire]["size"]):
        pull = survey.pulls[wire, index]
        site = pull["site"]
        if site == goal:
            continue
        change += pull["weight"] * (rules.separation[goal, site] - rules.separation[source, site])
        if pull["ready_slot"] != NOTHING:
            if rules.edge_price[goal, site] > 0:
                change -= rules.settings["block_price"]
                nearer = True
            elif survey.distance[goal, site] < survey.distance[source, site]:
                nearer = True
    return change, nearer


@inline_kernel
def _delay(rules: Rules, state: State, first: int, second: int, gates: int) -> float:
    """Roughly what a SWAP adds to the expected depth."""
    settings, sites = rules.settings, state.sites
    tail = 0
    for side in range(2):
        wire = sites[first if side == 0 else second]["wire"]
        if wire != NOTHING:
            tail = max(tail, rules.slots[state.wires[wire]["slot"]]["tail"])
    end = max(sites[first]["time"], sites[second]["time"]) + gates
    late = end + settings["depth_stretch"] * tail - state.summary["depth"]
    return max(0.0, late) * (1 - settings["depth_mean_share"])


@inline_kernel
def _add_swap(
    rules: Rules, state: State, survey: Survey, count: int, source: int, goal: int
) -> int:
    wire, other = state.sites[source]["wire"], state.sites[goal]["wire"]
    fused = fusable_slot(rules.slots, state.wires, wire, other)
    if fused == NOTHING and survey.windows[wire]["has_ready"] == 0:
        return count
    gates = swap_gates(rules, state, source, goal, fused)
    change, nearer = swap_price(rules, source, goal, gates), False
    for side in range(2):
        mover = wire if side == 0 else other
        if mover != NOTHING:
            if survey.windows[mover]["size"] == NOTHING:
                _gather_pulls(rules, state.wires, survey, mover)
            start = source if side == 0 else goal
            effect, helps = _effect_of_step(rules, survey, mover, start, source + goal - start)
            change += effect
            nearer = nearer or helps
    if not nearer and change >= _SIDE_MOVE_SLACK:
        return count
    change += rules.settings["depth_price"] * _delay(rules, state, source, goal, gates)
    return _add(survey.moves, count, state.summary["score"] + change, SWAP, source, goal)


@inline_kernel
def _add_bridges(rules: Rules, state: State, survey: Survey, count: int, wire: int) -> int:
    source = state.wires[wire]["site"]
    for index in range(survey.windows[wire]["size"]):
        pull = survey.pulls[wire, index]
        if pull["ready_slot"] == NOTHING:
            continue
        slot, goal = rules.slots[pull["ready_slot"]], pull["site"]
        if slot["kind"] != SINGLE_CX or slot["leads"] == 0:
            continue
        for column in range(survey.neighbours.shape[1]):
            middle = survey.neighbours[source, column]
            if middle == NOTHING:
                break
            if rules.edge_price[middle, goal] > 0:
                score = state.summary["score"] - rules.settings["block_price"]
                score += bridge_price(rules.edge_price, source, middle, goal)
                score -= pull["weight"] * rules.separation[source, goal]
                score += rules.settings["depth_price"] * _delay(rules, state, source, middle, 3)
                count = _add(survey.moves, count, score, BRIDGE, slot["node"], middle)
    return count


@inline_kernel
def _add_forced_swap(rules: Rules, state: State, survey: Survey) -> int:
    node = rules.nodes[state.summary["first_node"]]
    source = state.wires[node["wire"]]["site"]
    goal = state.wires[rules.slots[node["slot"]]["partner"]]["site"]
    best, shortest = NOTHING, np.inf
    for column in range(survey.neighbours.shape[1]):
        step = survey.neighbours[source, column]
        if step == NOTHING:
            break
        length = rules.edge_price[source, step] + survey.distance[step, goal]
        if length < shortest:
            best, shortest = step, length
    return _add(survey.moves, 0, state.summary["score"], SWAP, source, best)


@inline_kernel
def _add_placements(rules: Rules, state: State, survey: Survey, wire: int) -> int:
    """Every empty site that is within reach of the best one for an unplaced wire."""
    _gather_pulls(rules, state.wires, survey, wire)
    settings = rules.settings
    count, best = 0, np.inf
    for site in range(settings["nowhere"]):
        if state.sites[site]["wire"] == NOTHING:
            score = _effect_of_step(rules, survey, wire, settings["nowhere"], site)[0]
            score += state.summary["score"] - settings["unplaced_price"]
            score += _CENTRE_PULL * survey.distance[settings["centre"], site]
            if score < best + _PLACEMENT_SLACK:
                best = min(best, score)
                count = _add(survey.moves, count, score, PLACE, wire, site)
    return count


@inline_kernel
def _lists_edge(state: State, survey: Survey, wire: int, other: int, horizon: int) -> bool:
    """Of two neighbours, one lists their SWAP: the one with a ready block, else the lower."""
    ready = survey.windows[wire]["has_ready"]
    if other == NOTHING:
        return ready == 1
    if ready != survey.windows[other]["has_ready"]:
        return ready == 1
    return other > wire or state.wires[other]["node"] >= horizon


@inline_kernel
def list_moves(rules: Rules, state: State, survey: Survey, counters: Record) -> int:
    """Fill `survey.moves` and return their number, which is at least one."""
    wires, num_qubits = state.wires, rules.settings["num_qubits"]
    horizon = state.summary["first_node"] + rules.settings["horizon"]
    node = rules.nodes[state.summary["first_node"]]
    for side in range(2):
        wire = node["wire"] if side == 0 else rules.slots[node["slot"]]["partner"]
        if wires[wire]["site"] == rules.settings["nowhere"]:
            counters["work"] += rules.settings["nowhere"]
            return _add_placements(rules, state, survey, wire)
    count = 0
    if state.summary["stalls"] < _MAX_STALLS:
        for wire in range(num_qubits):
            survey.windows[wire]["size"] = NOTHING
            survey.windows[wire]["has_ready"] = 0
            if (
                wires[wire]["node"] < horizon
                and wires[wire]["site"] != rules.settings["nowhere"]
                and _has_ready_block(rules.slots, wires, wires[wire])
            ):
                survey.windows[wire]["has_ready"] = 1
                _gather_pulls(rules, wires, survey, wire)
                counters["work"] += 5
        for wire in range(num_qubits):
            leads = survey.windows[wire]["has_ready"] == 1
            if not leads and (wires[wire]["open"] == 0 or wires[wire]["node"] >= horizon):
                continue
            source = wires[wire]["site"]
            for column in range(survey.neighbours.shape[1]):
                goal = survey.neighbours[source, column]
                if goal == NOTHING:
                    break
                if _lists_edge(state, survey, wire, state.sites[goal]["wire"], horizon):
                    count = _add_swap(rules, state, survey, count, source, goal)
            if leads:
                count = _add_bridges(rules, state, survey, count, wire)
    counters["work"] += 3 * count + num_qubits // 2
    return count if count > 0 else _add_forced_swap(rules, state, survey)
