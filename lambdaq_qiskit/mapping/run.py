"""Runs the beam search's kernels: makes their arrays, and calls them a slice of work at a time."""

import threading

import numpy as np

from lambdaq_qiskit.mapping.agenda import MAX_GROUP, Agenda
from lambdaq_qiskit.mapping.beam import GENERATIONS, PROGRESS, SEEN, Beam, advance, drop_dead_ends
from lambdaq_qiskit.mapping.moves import MOVE, PULL, Survey
from lambdaq_qiskit.mapping.problem import FENCE, NOTHING, RUN
from lambdaq_qiskit.mapping.state import COUNTERS, MARK, SITE, SUMMARY, WIRE, Rules, Scratch

# A kernel returns to Python after this many states, well under a second, to notice Ctrl-C.
_STATES_PER_CALL = 8192


class CancelledError(Exception):
    """The caller no longer wants the result."""


class Run:
    """One search or one replay. `layout` is `None` where qubits are placed as they are needed."""

    def __init__(
        self,
        agenda: Agenda,
        rules: Rules,
        neighbours: np.ndarray,
        distance: np.ndarray,
        layout: np.ndarray | None,
        width: int,
        compiled: bool,
    ) -> None:
        self._agenda, self._rules, self._compiled = agenda, rules, compiled
        self._beam = _beam(agenda, rules, layout, width)
        # Room for a SWAP and a window of Bridges through each neighbour, or for every placement.
        most_moves = max(2 * neighbours.shape[1] * (1 + MAX_GROUP), len(neighbours))
        own_pulls, other_pulls = np.empty((2, MAX_GROUP), dtype=PULL)
        self._survey = Survey(
            neighbours, distance, own_pulls, other_pulls, np.empty(most_moves, dtype=MOVE)
        )

    @property
    def cost(self) -> float:
        return float(self._beam.summaries[-1]["cost"])

    @property
    def depth(self) -> int:
        return int(self._beam.sites[-1]["time"].max())

    @property
    def end(self) -> np.ndarray:
        return self._beam.wires[-1, : self._rules.settings["num_qubits"]]["site"].copy()

    def search(self, cancelled: threading.Event) -> tuple[np.ndarray, int]:
        """The best moves that are found, and the work that it took."""
        beam, scratch = self._beam, _scratch(self._agenda, log_rows=0)
        generations = _STATES_PER_CALL // len(beam.alive)
        trail = np.empty(2 * _STATES_PER_CALL, dtype=MOVE)
        while beam.counts.any():
            if cancelled.is_set():
                raise CancelledError
            if beam.progress["trail_length"] + _STATES_PER_CALL > len(trail):
                kept = self._pruned(trail)
                trail = np.empty(2 * (len(kept) + _STATES_PER_CALL), dtype=MOVE)
                trail[: len(kept)] = kept
            advance.select(compiled=self._compiled)(
                self._rules, beam, self._survey, scratch, trail, generations, False
            )
        moves = np.concatenate([self._pruned(trail), beam.last_move])
        return moves, int(scratch.counters["work"])

    def replay(self, moves: np.ndarray) -> np.ndarray:
        """The steps that the moves amount to, with the agenda's numbers for nodes."""
        beam = self._beam
        scratch = _scratch(self._agenda, log_rows=len(self._agenda.nodes) + len(moves))
        script = moves.copy()
        script["source"] = (np.arange(len(script)) - 1) % GENERATIONS * beam.candidates.shape[1]
        script["source"][0] = len(beam.summaries) - 1
        for made in range(0, len(script), _STATES_PER_CALL):
            generations = min(_STATES_PER_CALL, len(script) - made)
            advance.select(compiled=self._compiled)(
                self._rules, beam, self._survey, scratch, script, generations, True
            )
        return scratch.log[: scratch.counters["logged"]]

    def _pruned(self, trail: np.ndarray) -> np.ndarray:
        """The part of the trail that leads to a waiting candidate or to the best finished state."""
        beam = self._beam
        trail = trail[: beam.progress["trail_length"]]
        if len(trail) == 0:
            return trail
        waiting = np.arange(beam.candidates.shape[1]) < beam.counts[:, None]
        tips = np.append(beam.candidates["parent"][waiting], beam.last_move["parent"])
        kept = drop_dead_ends.select(compiled=self._compiled)(trail, tips)
        beam.candidates["parent"][waiting], beam.last_move["parent"] = tips[:-1], tips[-1]
        beam.progress["trail_length"] = kept
        return trail[:kept]


def _beam(agenda: Agenda, rules: Rules, layout: np.ndarray | None, width: int) -> Beam:
    # Estimates miss what a move lets run afterwards, so twice as many are built as are kept.
    built = 2 * width + 1
    states, nowhere = GENERATIONS * built + 1, rules.settings["nowhere"]
    beam = Beam(
        summaries=np.zeros(states, dtype=SUMMARY),
        wires=np.zeros((states, len(agenda.first_slots)), dtype=WIRE),
        sites=np.zeros((states, nowhere + 1), dtype=SITE),
        candidates=np.zeros((GENERATIONS, built), dtype=MOVE),
        counts=np.zeros(GENERATIONS, dtype=np.int64),
        alive=np.zeros(width, dtype=MOVE),
        seen=np.zeros(4 * built + 1, dtype=SEEN),
        last_move=np.zeros(1, dtype=MOVE),
        progress=np.zeros(1, dtype=PROGRESS)[0],
    )
    beam.progress["best_score"] = np.inf
    # The starting state sits in the last place. The first move only settles it.
    beam.candidates[0, 0] = (0.0, 0, states - 1, 1, RUN, NOTHING, NOTHING)
    beam.counts[0] = 1
    beam.summaries["blocks_left"][-1] = np.count_nonzero(agenda.slots["kind"] != FENCE) // 2
    beam.summaries["lowest_lookahead"][-1] = np.inf
    beam.wires["slot"][-1] = agenda.first_slots
    beam.sites["wire"][-1] = NOTHING
    if layout is None:
        beam.summaries["unplaced"][-1] = rules.settings["num_qubits"]
        beam.wires["site"][-1] = nowhere
    else:
        beam.wires["site"][-1, : len(layout)] = layout
        beam.sites["wire"][-1, layout] = np.arange(len(layout))
    return beam


def _scratch(agenda: Agenda, log_rows: int) -> Scratch:
    """Every wire starts out detached and queued, so that the first move settles them all."""
    num_wires = len(agenda.first_slots)
    marks = np.ones(num_wires, dtype=MARK)
    marks["detached_item"] = marks["queued_item"] = np.arange(num_wires)
    counters = np.zeros(1, dtype=COUNTERS)[0]
    counters["detached"] = counters["queued"] = num_wires
    return Scratch(marks, counters, np.empty((log_rows, 5), dtype=np.int32))
