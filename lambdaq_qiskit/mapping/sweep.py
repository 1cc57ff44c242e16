"""One pass of the beam search over a problem, forward or backward."""

import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lambdaq_qiskit.mapping.agenda import GROUP_RANK, MAX_GROUP, MAX_RANK, Agenda, build_agenda
from lambdaq_qiskit.mapping.beam import PROGRESS, SEEN, Beam, advance, follow_back
from lambdaq_qiskit.mapping.device import Device
from lambdaq_qiskit.mapping.moves import MOVE, PULL, WINDOW, Survey
from lambdaq_qiskit.mapping.problem import (
    FREE_SWAP,
    NOTHING,
    PLACE,
    RUN,
    SWAP,
    Plan,
    Problem,
    after_swaps,
)
from lambdaq_qiskit.mapping.state import (
    COUNTERS,
    MARK,
    SETTINGS,
    SITE,
    SUMMARY,
    WIRE,
    Rules,
    Scratch,
)

# A kernel returns to Python after this many states, well under a second, to notice Ctrl-C.
_STATES_PER_CALL = 8192
# In CXs. The four Hadamards of a Reversal mostly merge into the gates around them.
_REVERSAL_PRICE = 0.05


class Style(NamedTuple):
    """A way to guide the search.

    Attributes:
        commute: Whether commuting blocks may run out of order.
        rank_in_group: How strongly program order counts within a group, from 0 to `GROUP_RANK`.
        pull: The lookahead's weight for a ready block one SWAP apart, in CXs.
        power: Of the distance in the lookahead.
        decay: The factor on that weight for each group ahead on the later of the two wires,
        near_decay: and on the earlier one.
        offset: A distance that counts as neither good nor bad.
        greed: The price of a block that is left, as a multiple of the usual cost of one.
        reach: How far past the earliest node moves are sought, in nodes for each qubit.
    """

    commute: bool
    rank_in_group: int
    pull: float
    power: float
    decay: float
    near_decay: float
    offset: float
    greed: float
    reach: float
    stretch: float = 0.8
    mean_share: float = 0.3
    depth_scale: float = 1.0
    unplaced_price: float = 3.0
    unplaced_gap: float = 0.5


class Prices(NamedTuple):
    """What a pass takes as given, in CXs; see `SETTINGS`."""

    per_block: float
    depth: float
    stretch: float
    swap: float = 0.0


class Around(NamedTuple):
    """A start with no layout: each qubit gets its site when it is first needed."""

    centre: int


Start = np.ndarray | Around


class Sweep(NamedTuple):
    """A finished pass. Layouts give the sites of the interacting qubits."""

    style: Style
    backward: bool
    start: Start
    end: np.ndarray
    cost: float  # In CXs beyond the circuit's own, weighted by the edges' prices.
    depth: int
    work: int
    moves: np.ndarray


class CancelledError(Exception):
    """The caller no longer wants the result."""


@dataclass
class Sweeper:
    """Makes passes over one problem on one device; threads may share it."""

    problem: Problem
    device: Device
    edge_price: np.ndarray
    free_swaps: bool
    compiled: bool

    def __post_init__(self) -> None:
        self.distance = self.device.distances(self.edge_price)
        # The kernels' tables have one more site, for qubits that are not placed yet.
        self._edge_price = np.pad(self.edge_price, (0, 1))
        self._distance = np.pad(self.distance, (0, 1), constant_values=1.0)
        self.cancelled = threading.Event()
        self._agendas: dict[tuple[bool, bool, int], Agenda] = {}
        self._tables: dict[Style, tuple[np.ndarray, np.ndarray]] = {}

    def sweep(
        self, start: Start, style: Style, prices: Prices, width: int, backward: bool = False
    ) -> Sweep:
        agenda = self.agenda(style, backward)
        rules = self._rules(agenda, start, style, prices)
        beam, scratch = self._beam(agenda, start, width), _scratch(agenda, log_rows=0)
        survey = self._survey()
        run = advance.select(compiled=self.compiled)
        traces: list[np.ndarray] = []
        while beam.progress["num_alive"] > 0:
            if self.cancelled.is_set():
                raise CancelledError
            trace = np.empty((max(1, _STATES_PER_CALL // width), width), dtype=MOVE)
            trace[0, 0] = (0.0, 0, RUN, NOTHING, NOTHING)
            traces.append(trace[: run(rules, beam, survey, scratch, trace, False)])
        return Sweep(
            style,
            backward,
            start,
            end=beam.wires[-1, : len(self.problem.interacting)]["site"].copy(),
            cost=float(beam.summaries[-1]["cost"]),
            depth=int(beam.sites[-1]["time"].max()),
            work=int(scratch.counters["work"]),
            moves=self._winning_moves(beam, traces),
        )

    def plan(self, sweep: Sweep) -> Plan:
        """Replay a pass as a forward plan. Qubits that interact with none have no site yet."""
        agenda = self.agenda(sweep.style, sweep.backward)
        rules = self._rules(agenda, sweep.start, sweep.style, Prices(0.0, 0.0, 0.0))
        beam, survey = self._beam(agenda, sweep.start, width=1), self._survey()
        scratch = _scratch(agenda, log_rows=len(agenda.nodes) + len(sweep.moves))
        script = sweep.moves.reshape(-1, 1).copy()
        script["parent"] = 0
        for row in range(0, len(script), _STATES_PER_CALL):
            part = script[row : row + _STATES_PER_CALL]
            advance.select(compiled=self.compiled)(rules, beam, survey, scratch, part, True)

        steps = scratch.log[: scratch.counters["logged"]]
        steps[:, 1] = np.append(agenda.source, NOTHING)[steps[:, 1]]
        kind, node = steps[:, 0], steps[:, 1]
        put_off = (kind == RUN) & np.isin(node, node[kind == SWAP])
        kept = steps[(kind != FREE_SWAP) & (kind != PLACE) & ~put_off]
        layout = np.full(self.problem.num_qubits, NOTHING)
        if sweep.backward:
            layout[self.problem.interacting] = sweep.end
            return Plan(layout, kept[::-1])
        layout[self.problem.interacting] = self._first_sites(sweep.start, steps)
        return Plan(after_swaps(layout, steps[kind == FREE_SWAP, 2:4], self.device.num_sites), kept)

    def _first_sites(self, start: Start, steps: np.ndarray) -> np.ndarray:
        """Where each qubit was before any move: a late placement is traced back through SWAPs."""
        if not isinstance(start, Around):
            return start
        origin = list(range(self.device.num_sites))
        sites = np.empty(len(self.problem.interacting), dtype=np.int32)
        for kind, _, first, second, _ in steps[steps[:, 0] != RUN].tolist():
            if kind == PLACE:
                sites[first] = origin[second]
            elif kind in (SWAP, FREE_SWAP):
                origin[first], origin[second] = origin[second], origin[first]
        return sites

    def agenda(self, style: Style, backward: bool) -> Agenda:
        key = (backward, style.commute, style.rank_in_group)
        if key not in self._agendas:
            self._agendas[key] = build_agenda(
                self.problem,
                backward=backward,
                commute=style.commute,
                rank_in_group=style.rank_in_group,
                compiled=self.compiled,
            )
        return self._agendas[key]

    def _lookahead_tables(self, style: Style) -> tuple[np.ndarray, np.ndarray]:
        if style not in self._tables:
            swaps_apart = np.maximum(self._distance - 1, 0)
            swaps_apart[-1] = swaps_apart[:, -1] = style.unplaced_gap
            separation = np.minimum(swaps_apart, 1) * np.maximum(swaps_apart, 1) ** style.power
            ahead = np.arange(MAX_RANK) / GROUP_RANK
            weight = style.pull * style.decay ** np.maximum.outer(ahead, ahead)
            weight *= style.near_decay ** np.minimum.outer(ahead, ahead)
            self._tables[style] = (separation - style.offset, weight)
        return self._tables[style]

    def _rules(self, agenda: Agenda, start: Start, style: Style, prices: Prices) -> Rules:
        num_qubits = len(self.problem.interacting)
        settings = np.zeros(1, dtype=SETTINGS)[0]
        settings["block_price"] = style.greed * prices.per_block
        settings["depth_price"] = prices.depth * style.depth_scale
        settings["depth_stretch"] = max(1.0, prices.stretch * style.stretch)
        settings["depth_mean_share"] = style.mean_share
        settings["swap_price"] = prices.swap
        settings["reversal_price"] = _REVERSAL_PRICE
        settings["free_swaps"] = self.free_swaps
        settings["horizon"] = max(1, style.reach * min(num_qubits, 100))
        settings["num_qubits"] = num_qubits
        settings["unplaced_price"] = style.unplaced_price
        settings["centre"] = start.centre if isinstance(start, Around) else 0
        settings["nowhere"] = self.device.num_sites
        separation, rank_weight = self._lookahead_tables(style)
        return Rules(
            agenda.slots,
            agenda.nodes,
            self._edge_price,
            self.device.directed,
            separation,
            rank_weight,
            settings,
        )

    def _survey(self) -> Survey:
        num_qubits = len(self.problem.interacting)
        neighbours = self.device.neighbours
        return Survey(
            neighbours,
            self._distance,
            pulls=np.empty((num_qubits, MAX_GROUP), dtype=PULL),
            windows=np.empty(num_qubits, dtype=WINDOW),
            # Room for every SWAP and as many Bridges; further moves are passed over.
            moves=np.empty(max(2 * num_qubits * neighbours.shape[1], len(neighbours)), dtype=MOVE),
        )

    def _beam(self, agenda: Agenda, start: Start, width: int) -> Beam:
        # Estimates miss what a move lets run afterwards, so twice as many are built as are kept.
        built = 2 * width + 1
        states = 2 * built + 1
        beam = Beam(
            summaries=np.zeros(states, dtype=SUMMARY),
            wires=np.zeros((states, len(agenda.first_slots)), dtype=WIRE),
            sites=np.zeros((states, self.device.num_sites + 1), dtype=SITE),
            candidates=np.zeros(built, dtype=MOVE),
            alive=np.zeros(width, dtype=MOVE),
            seen=np.zeros(4 * built + 1, dtype=SEEN),
            last_move=np.zeros(1, dtype=MOVE),
            progress=np.zeros(1, dtype=PROGRESS)[0],
        )
        beam.progress["best_score"], beam.progress["num_alive"] = np.inf, 1
        beam.summaries["blocks_left"][0] = len(self.problem.pairs)
        beam.summaries["lowest_lookahead"][0] = np.inf
        beam.wires["slot"][0] = agenda.first_slots
        beam.wires["node"][0] = agenda.slots["node"][agenda.first_slots]
        beam.sites["wire"][0] = NOTHING
        if isinstance(start, Around):
            beam.summaries["unplaced"][0] = len(self.problem.interacting)
            beam.wires["site"][0] = self.device.num_sites
        else:
            beam.wires["site"][0, : len(start)] = start
            beam.sites["wire"][0, start] = np.arange(len(start))
        return beam

    def _winning_moves(self, beam: Beam, traces: list[np.ndarray]) -> np.ndarray:
        last = int(beam.progress["best_step"])
        moves = np.empty(last + 1, dtype=MOVE)
        moves[last] = beam.last_move[0]
        parent, rows = int(moves[last]["parent"]), len(traces[0])
        for first in reversed(range(0, last, rows)):
            trace = traces[first // rows][: last - first]
            path = moves[first : first + len(trace)]
            parent = int(follow_back.select(compiled=self.compiled)(trace, parent, path))
        return moves


def _scratch(agenda: Agenda, log_rows: int) -> Scratch:
    """Every wire starts out detached and queued, so that the first move settles them all."""
    num_wires = len(agenda.first_slots)
    marks = np.ones(num_wires, dtype=MARK)
    marks["detached_item"] = marks["queued_item"] = np.arange(num_wires)
    counters = np.zeros(1, dtype=COUNTERS)[0]
    counters["detached"] = counters["queued"] = num_wires
    return Scratch(marks, counters, np.empty((log_rows, 5), dtype=np.int32))
