"""Many passes of the beam search, from many starts and in several styles, on a budget of work."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lambdaq_qiskit.mapping.recipes import GENERAL, STYLES, recipes_for, varied
from lambdaq_qiskit.mapping.rounds import MAX_TRIALS, Round, beam_width, rounds_for
from lambdaq_qiskit.mapping.starts import Starts
from lambdaq_qiskit.mapping.sweep import Around, Prices, Start, Style, Sweep, Sweeper

# The budget at effort 1, in the kernels' units of work: a fixed part, and a part for each CX of
# the routed circuit. Qiskit's own time has the same shape.
_BASE_WORK = 1e6
_WORK_PER_GATE = 1.2e4
# Beyond this many CXs the budget grows only as their square root, so that nobody waits for hours.
_FULLY_FUNDED_GATES = 20_000
# Later rounds have too few trials to use more.
_MAX_THREADS = 16
# A state's expected depth is a rough guess, so it counts for this share of its worth to the goal,
_DEPTH_TRUST = 0.5
# and the depth still to come is taken to grow by this share of what routing has shown so far.
_STRETCH_TRUST = 0.6


class Goal(NamedTuple):
    """The search minimises gates × depth^`depth` × errors^`errors`."""

    depth: float
    errors: float


class Portfolio:
    def __init__(self, sweeper: Sweeper, goal: Goal, effort: float, swap_price: float) -> None:
        self._sweeper, self._goal, self._effort = sweeper, goal, effort
        self._own_gates = int(sweeper.problem.cost.sum())
        self._own_depth = max(1, int(sweeper.agenda(GENERAL, False).slots["tail"].max()))
        # Until a pass has been made, each block is taken to need one SWAP.
        self._prices = Prices(per_block=3.0, depth=0.0, stretch=1.0, swap=swap_price)

    def from_layout(self, layout: np.ndarray, seed: np.random.SeedSequence) -> Sweep:
        """The best forward pass from one layout: many styles narrowly, then the best two widely."""
        pilot, affordable = self._pilot(layout)
        random = np.random.default_rng(seed)
        count = int(np.clip(affordable**0.5 / 2, 1, MAX_TRIALS))
        styles = [*STYLES[:count]]
        styles += [varied(STYLES[each % len(STYLES)], random) for each in range(len(styles), count)]
        found = [pilot]
        with self._threads() as each:
            for _ in range(2):
                width = beam_width(affordable / 2 / len(styles))
                found += each(partial(self._sweep, layout, width=width), styles)
                found.sort(key=self._value)
                self._calibrate(found[0])
                styles = list(dict.fromkeys(sweep.style for sweep in found))[:2]
        return found[0]

    def from_anywhere(self, hints: list[np.ndarray], seed: np.random.SeedSequence) -> list[Sweep]:
        """Successive halving: ever fewer trials go back and forth with ever wider beams.

        Returns each trial's best pass, the best first.
        """
        starts, recipes = Starts(self._sweeper), recipes_for(self._sweeper.problem)
        pilot, affordable = self._pilot(starts.make("around", np.random.default_rng(seed), 1.0))
        first, *later = rounds_for(self._sweeper.problem, affordable)
        seeds = seed.spawn(first.trials)

        def begin(index: int) -> Sweep:
            random = np.random.default_rng(seeds[index])
            style, kind, backward = recipes[index % len(recipes)]
            if index >= len(recipes):
                style = varied(style, random)
            start = starts.make(kind, random, self._effort)
            return self._trial(start, style, first, backward)

        with self._threads() as each:
            found = each(begin, range(first.trials))
            found += each(partial(self._sweep, style=GENERAL, width=1), hints)
            found = sorted([*found, pilot], key=self._value)
            for turn in later:
                self._calibrate(found[0])
                found[: turn.trials] = each(partial(self._refine, turn=turn), found[: turn.trials])
                found.sort(key=self._value)
        return found

    def _value(self, sweep: Sweep) -> float:
        """Lower is better. Errors enter through the edges' prices."""
        return float(self._gates(sweep) * sweep.depth**self._goal.depth)

    def _gates(self, sweep: Sweep) -> float:
        return max(self._own_gates + sweep.cost, 1.0)

    def _sweep(self, start: Start, style: Style, width: int, backward: bool = False) -> Sweep:
        return self._sweeper.sweep(start, style, self._prices, width, backward)

    def _trial(self, start: Start, style: Style, turn: Round, backward: bool) -> Sweep:
        there = self._sweep(start, style, turn.width, backward)
        if not turn.returns:
            return there
        return min(there, self._sweep(there.end, style, turn.width, not backward), key=self._value)

    def _refine(self, best: Sweep, turn: Round) -> Sweep:
        if not best.style.commute:  # Its network of fused SWAPs is lost when run from the far end.
            width = turn.width * (2 if turn.returns else 1)
            again = self._sweep(best.start, best.style, width, best.backward)
        elif isinstance(best.start, Around):  # A wider beam will also place the qubits better.
            again = self._trial(best.start, best.style, turn, best.backward)
        else:
            again = self._trial(best.end, best.style, turn, not best.backward)
        return min(best, again, key=self._value)

    def _pilot(self, start: Start) -> tuple[Sweep, float]:
        """A first pass to set the prices, and what the widths of all later ones may add up to."""
        pilot = self._sweep(start, GENERAL, width=1)
        self._calibrate(pilot)
        gates = self._gates(pilot)
        funded = min(gates, (gates * _FULLY_FUNDED_GATES) ** 0.5)
        budget = self._effort * (_BASE_WORK + _WORK_PER_GATE * funded)
        return pilot, budget / pilot.work

    def _calibrate(self, sweep: Sweep) -> None:
        self._prices = self._prices._replace(
            per_block=max(0.5, sweep.cost / len(self._sweeper.problem.pairs)),
            depth=_DEPTH_TRUST * self._goal.depth * self._gates(sweep) / max(sweep.depth, 1),
            stretch=max(1.0, _STRETCH_TRUST * sweep.depth / self._own_depth),
        )

    @contextmanager
    def _threads(self) -> Iterator[Callable[[Callable[..., Any], Iterable[Any]], list[Any]]]:
        # Qiskit sets this in its worker processes, which already fill the cores.
        in_worker = os.environ.get("QISKIT_IN_PARALLEL") == "TRUE"
        if in_worker or not self._sweeper.compiled:
            yield lambda function, items: list(map(function, items))
            return
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as pool:
            try:
                yield lambda function, items: list(pool.map(function, items))
            except BaseException:
                self._sweeper.cancelled.set()  # Or Ctrl-C would wait for the passes under way.
                raise
