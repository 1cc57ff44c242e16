"""A study's plots."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from lambdaq_qiskit.study.ratios import METRICS, Comparison

# Okabe and Ito's palette, which stays distinct with every common colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP<X>"
# Names are plain text, and the same results give the same bytes.
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "lambdaq", "font.size": 9}
_MAX_ROWS = 80
_MAX_NAME = 32


def summary_plot(
    comparisons: Sequence[Comparison], metrics: Sequence[str], baseline: str, kind: str = "svg"
) -> bytes:
    """For each metric, each pipeline's mean ratio over its circuits' ratios."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure(
            (1.6 + 1.7 * len(metrics), 1.1 + 0.35 * len(comparisons)), layout="constrained"
        )
        panels = figure.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
        for axes, metric in zip(panels, metrics, strict=True):
            for row, each in enumerate(comparisons):
                if ratio := each.ratios.get(metric):
                    colour, values = _COLOURS[row % len(_COLOURS)], list(ratio.circuits.values())
                    axes.plot(values, [row] * len(values), "|", color=colour, alpha=0.45, ms=9)
                    axes.plot([ratio.mean], [row], "o", color=colour, mec="white", ms=8)
            _finish(axes, METRICS[metric], [each.label for each in comparisons], 5)
        figure.supxlabel(f"Ratio to {baseline}: the mean (dot) and each circuit (tick)", size=9)
        return _rendered(figure, kind)


def circuit_plot(
    panels: Mapping[str, Sequence[Comparison]], metric: str, baseline: str, kind: str = "svg"
) -> bytes:
    """Each circuit's ratio, in a panel for each title; of many circuits, the extremes."""
    ratios = [
        e.ratios[metric].circuits for each in panels.values() for e in each if metric in e.ratios
    ]
    lowest = {name: min(r[name] for r in ratios if name in r) for each in ratios for name in each}
    names = sorted(lowest, key=lowest.__getitem__)
    if len(names) > _MAX_ROWS:
        names = names[: _MAX_ROWS // 2] + names[-_MAX_ROWS // 2 :]
    labels = list(dict.fromkeys(e.label for each in panels.values() for e in each))
    with matplotlib.rc_context(_STYLE):
        figure = Figure((4.2 + 3 * len(panels), 1.6 + 0.2 * len(names)), layout="constrained")
        row_of_axes = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
        handles = {}
        for axes, comparisons in zip(row_of_axes, panels.values(), strict=True):
            for each in comparisons:
                values = each.ratios[metric].circuits if metric in each.ratios else {}
                rows, style = (
                    [i for i, n in enumerate(names) if n in values],
                    labels.index(each.label),
                )
                (handles[each.label[:_MAX_NAME]],) = axes.plot(
                    [values[names[row]] for row in rows],
                    rows,
                    _MARKERS[style % len(_MARKERS)],
                    color=_COLOURS[style % len(_COLOURS)],
                    ms=4.5,
                    alpha=0.85,
                )
        # The panels share their limits, which finishing one fixes for all.
        for axes, title in zip(row_of_axes, panels, strict=True):
            _finish(axes, title, names, 10)
        figure.supxlabel(f"{METRICS[metric]} ÷ {baseline}", size=9)
        figure.legend(handles.values(), handles.keys(), loc="outside right upper", frameon=False)
        return _rendered(figure, kind)


def _finish(axes: Axes, title: str, rows: Sequence[str], max_ticks: int) -> None:
    axes.set_xscale("log")
    axes.axvline(1, color="#555555", linewidth=0.8, zorder=0)
    low, high = axes.get_xlim()
    low, high = min(low, 0.68), max(high, 1.25)
    axes.set_xlim(low, high)
    ticks = _ticks(low, high, max_ticks)
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(range(len(rows)), [name[:_MAX_NAME] for name in rows])
    axes.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    axes.set_title(title, size=10)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Round ratios outwards from 1, far enough apart on a logarithmic axis to be read."""
    gap = (high / low) ** (1 / most)
    rounds = [digit * 10.0**power for power in range(-6, 7) for digit in (1, 1.2, 1.5, 2, 3, 5, 7)]
    ticks = [1.0]
    for value in rounds:
        if ticks[-1] * gap <= value <= high:
            ticks.append(value)
    for value in reversed(rounds):
        if low <= value <= ticks[0] / gap:
            ticks.insert(0, value)
    return ticks


def _rendered(figure: Figure, kind: str) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            image, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None
        )
    return image.getvalue()
