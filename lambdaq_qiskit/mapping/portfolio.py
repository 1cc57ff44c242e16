"""Many passes of the beam search, from many layouts and in several styles, on a budget of work."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from lambdaq_qiskit.mapping.starts import Starts
from lambdaq_qiskit.mapping.sweep import Prices, Style, Sweep, Sweeper

STYLES = [
    Style(True, 4, 2.5, 1, 0.6, 0.9, 0, 2, 4),
    Style(True, 0, 2.5, 0.7, 0.6, 0.9, 0, 2, 4),
    Style(False, 4, 2.5, 1, 0.6, 0.9, 0, 2, 4),
]
T = dict(base=2e6, per=1.2e4, rounds=4, pop=1.0, shrink=2.5, heat=0.5, steps=150, share=1.0)


class Goal(NamedTuple):
    """The search minimises gates × depth^`depth` × errors^`errors`."""

    depth: float
    errors: float


class _Trial(NamedTuple):
    style: Style
    start: np.ndarray
    best: Sweep | None = None


class Portfolio:
    def __init__(self, sweeper: Sweeper, goal: Goal, effort: float, swap_price: float) -> None:
        self._sweeper, self._goal, self._effort = sweeper, goal, effort
        self._own_gates = int(sweeper.problem.cost.sum())
        self._own_depth = max(1, int(sweeper.agenda(STYLES[0], False).slots["tail"].max()))
        self._prices = Prices(per_block=3.0, depth=0.0, stretch=1.0, swap=swap_price)

    def value(self, sweep: Sweep) -> float:
        """Lower is better. Errors enter through the edges' prices."""
        gates = max(self._own_gates + sweep.cost, 1.0)
        return float(gates * sweep.depth**self._goal.depth)

    def from_layout(self, layout: np.ndarray) -> list[Sweep]:
        """Passes that all start from one layout, best first."""
        pilot = self._sweeper.sweep(layout, STYLES[0], self._prices, 1)
        self._calibrate(pilot)
        affordable = self._affordable_width(pilot)
        styles = STYLES[: max(1, int(affordable / 2))]

        def attempt(style: Style, width: float) -> Sweep:
            return self._sweeper.sweep(layout, style, self._prices, _width(width))

        with self._threads() as each:
            found = each(lambda style: attempt(style, affordable / 4 / len(styles)), styles)
            found = sorted([pilot, *found], key=self.value)
            self._calibrate(found[0])
            if affordable >= 4:
                styles = list(dict.fromkeys(sweep.style for sweep in found))[:2]
                found += each(lambda style: attempt(style, affordable * 3 / 8), styles)
        return sorted(found, key=self.value)

    def from_anywhere(self, hints: list[np.ndarray], seed: np.random.SeedSequence) -> list[Sweep]:
        """Successive halving: ever fewer trials go back and forth with ever wider beams."""
        sweeper = self._sweeper
        starts = Starts(sweeper.problem, sweeper.device, sweeper.distance, sweeper.compiled)
        first = self._start(starts, 0, np.random.default_rng(seed))
        pilot = sweeper.sweep(first, STYLES[0], self._prices, 1)
        self._calibrate(pilot)
        affordable = self._affordable_width(pilot)
        population = int(np.clip(T["pop"] * affordable**0.5, 2, 200))
        rounds = int(min(T["rounds"], 1 + np.log(population / 2) / np.log(T["shrink"]) + 0.5))
        seeds = seed.spawn(population)

        def begin(index: int) -> _Trial:
            style = STYLES[index % len(STYLES)]
            if 0 < index <= len(hints) and population > 4:
                return _Trial(style, hints[index - 1])
            random = np.random.default_rng(seeds[index])
            return _Trial(style, self._start(starts, index // len(STYLES), random))

        found = [pilot]
        with self._threads() as each:
            trials = each(begin, range(population))
            shares = T["share"] ** np.arange(rounds)
            for turn, share in enumerate(shares / shares.sum()):
                width = _width(affordable * share / len(trials) / 2)
                trials = each(lambda trial, width=width: self._refine(trial, width), trials)
                trials.sort(key=lambda trial: self.value(trial.best))
                self._calibrate(trials[0].best)
                keep = 2 * (population / 2) ** (1 - (turn + 1) / max(rounds - 1, 1))
                keep = max(2, 2 * round(keep / 2))
                found += [trial.best for trial in trials[keep:]]
                trials = trials[:keep]
        return sorted(found + [trial.best for trial in trials], key=self.value)

    def _start(self, starts: Starts, kind: int, random: np.random.Generator) -> np.ndarray:
        steps = int(T["steps"] * len(self._sweeper.problem.interacting) * min(self._effort, 1))
        if kind % 4 == 1:
            return starts.along_path(random, by_index=kind % 8 == 5)
        if kind % 4 == 3:
            path = starts.along_path(random, by_index=False)
            return starts.annealed(path, random, steps, T["heat"] / 4, fade=random.uniform(0, 3))
        return starts.annealed(
            starts.compact(random), random, steps, T["heat"], random.uniform(0, 6)
        )

    def _refine(self, trial: _Trial, width: int) -> _Trial:
        found = [trial.best] if trial.best else []
        start, backward = (found[0].end, not found[0].backward) if found else (trial.start, False)
        for _ in range(2):
            found.append(self._sweeper.sweep(start, trial.style, self._prices, width, backward))
            start, backward = found[-1].end, not backward
        return trial._replace(best=min(found, key=self.value))

    def _calibrate(self, sweep: Sweep) -> None:
        gates = max(self._own_gates + sweep.cost, 1.0)
        self._prices = self._prices._replace(
            per_block=max(0.5, sweep.cost / len(self._sweeper.problem.pairs)),
            depth=self._goal.depth * gates / max(sweep.depth, 1),
            stretch=sweep.depth / self._own_depth,
        )

    def _affordable_width(self, pilot: Sweep) -> float:
        """The widths of all passes may add up to this."""
        budget = self._effort * (T["base"] + T["per"] * (self._own_gates + pilot.cost) ** 0.9)
        return budget / (0.8 * pilot.work)

    @contextmanager
    def _threads(self) -> Iterator[Callable[[Callable[..., Any], Iterable[Any]], list[Any]]]:
        # Qiskit sets this in its worker processes, which already fill the cores.
        in_worker = os.environ.get("QISKIT_IN_PARALLEL") == "TRUE"
        if in_worker or not self._sweeper.compiled or os.environ.get("ONE"):
            yield lambda function, items: list(map(function, items))
            return
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 16)) as pool:
            try:
                yield lambda function, items: list(pool.map(function, items))
            except BaseException:
                self._sweeper.cancelled.set()  # Or Ctrl-C would wait for the passes under way.
                raise


def _width(affordable: float) -> int:
    return int(np.clip(affordable, 1, 1024))
