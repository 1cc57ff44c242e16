"""A study's tables as plain cells, for the terminal, the HTML report and Markdown."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from statistics import mean
from typing import NamedTuple

from lambdaq_qiskit.study.ratios import METRICS, Comparison, Ratio
from lambdaq_qiskit.study.records import Case

_ABSENT = "–"


class Table(NamedTuple):
    """Text cells under headings; the first column names the row."""

    headings: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        """The table, with whatever Markdown would act on escaped."""
        rule = "|---|" + "--:|" * (len(self.headings) - 1)
        heading, *rows = (
            "| "
            + " | ".join(re.sub(r"([\\|<>*`\[&])", r"\\\1", " ".join(c.split())) for c in row)
            + " |"
            for row in (self.headings, *self.rows)
        )
        return "\n".join([heading, rule, *rows])


def by_backend(comparisons: Iterable[Comparison]) -> dict[str, list[Comparison]]:
    """The comparisons of each backend, in order."""
    groups: dict[str, list[Comparison]] = {}
    for comparison in comparisons:
        groups.setdefault(comparison.backend, []).append(comparison)
    return groups


def measured_metrics(comparisons: Sequence[Comparison]) -> list[str]:
    """The metrics for which some comparison has a ratio."""
    return [metric for metric in METRICS if any(metric in each.ratios for each in comparisons)]


def ratio_table(
    comparisons: Sequence[Comparison], metrics: Sequence[str] | None = None, separator: str = " "
) -> Table:
    """Each ratio, and after `separator` its range over seeds."""
    metrics = measured_metrics(comparisons) if metrics is None else metrics
    rows = [
        [each.label, *(_ratio_cell(each.ratios.get(metric), separator) for metric in metrics)]
        for each in comparisons
    ]
    return Table(["Pipeline", *(METRICS[metric] for metric in metrics)], rows)


def check_table(comparisons: Sequence[Comparison]) -> Table:
    """What a mean hides: the worst circuit, dead hardware in use, and the verdicts."""
    rows = []
    for each in comparisons:
        verdicts = Counter(case.equivalence for case in each.cases if case.equivalence)
        on_dead = {case.circuit for case in each.cases if case.dead_instructions}
        worst = [each.ratios.get(metric) for metric in ("two_qubit_gates", "two_qubit_depth")]
        rows.append(
            [
                each.label,
                f"{sum(case.problem is None for case in each.cases)}/{len(each.cases)}",
                *(f"{max(ratio.circuits.values()):.2f}" if ratio else _ABSENT for ratio in worst),
                str(len(on_dead))
                if any(case.valid is not None for case in each.cases)
                else _ABSENT,
                ", ".join(f"{n} {verdict}" for verdict, n in sorted(verdicts.items())) or _ABSENT,
            ]
        )
    headings = ["Pipeline", "Cases counted", "Worst 2q gates", "Worst 2q depth"]
    return _without_empty_columns(Table([*headings, "Circuits on dead parts", "Verdicts"], rows))


def circuit_table(comparisons: Sequence[Comparison], metrics: Sequence[str]) -> Table:
    """Each circuit's values, as means over seeds, with a slash between metrics."""
    cells: dict[str, dict[int, list[Case]]] = {}
    for column, each in enumerate(comparisons):
        for case in each.cases:
            cells.setdefault(case.circuit, {}).setdefault(column, []).append(case)
    rows = [
        [name, *(_value_cell(found.get(column, []), metrics) for column in range(len(comparisons)))]
        for name, found in cells.items()
    ]
    return _without_empty_columns(Table(["Circuit", *(each.label for each in comparisons)], rows))


def omissions(
    comparisons: Iterable[Comparison], metrics: Collection[str] = METRICS.keys()
) -> list[str]:
    """A sentence for each reason why a ratio of `metrics` leaves circuits out."""
    hidden = tuple(heading for metric, heading in METRICS.items() if metric not in metrics)
    labels: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for each in comparisons:
        for omission in each.left_out.items():
            labels.setdefault(omission, []).append(each.label)
    return [
        f"Left out for {', '.join(names)} ({reason}): {', '.join(circuits)}."
        for (reason, circuits), names in labels.items()
        if not reason.startswith(hidden)
    ]


def problem_table(cases: Iterable[Case]) -> Table:
    """The cases that did not finish, are wrong or are undecided, in a row for each reason."""
    groups: dict[tuple[str, str, str], list[Case]] = {}
    for case in cases:
        if case.problem or case.message or case.equivalence == "undecided":
            outcome = case.problem or case.equivalence or case.status
            reason = case.message or case.equivalence_method or ""
            groups.setdefault((case.circuit, outcome, reason), []).append(case)
    fields = "backend", "pipeline", "level", "seed"
    rows = [
        [circuit, *(_listed(getattr(case, field) for case in group) for field in fields), *why]
        for (circuit, *why), group in groups.items()
    ]
    return Table(["Circuit", "Backend", "Pipeline", "Level", "Seed", "Outcome", "Reason"], rows)


def _listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, dict.fromkeys(values)))


def _ratio_cell(ratio: Ratio | None, separator: str) -> str:
    if ratio is None:
        return _ABSENT
    middle, low, high = (
        f"{value:.{2 if value < 10 else 1}f}" for value in (ratio.mean, ratio.low, ratio.high)
    )
    return middle if low == high else f"{middle}{separator}({low}–{high})"


def _value_cell(cases: list[Case], metrics: Sequence[str]) -> str:
    sound = [case for case in cases if case.problem is None]
    if not sound:
        return (cases[0].problem if cases else None) or _ABSENT
    parts = []
    for metric in metrics:
        values = [value for case in sound if (value := getattr(case, metric)) is not None]
        if not values:
            parts.append(_ABSENT)
        elif isinstance(values[0], int) or mean(values) >= 100:
            parts.append(f"{mean(values):.0f}")
        else:
            parts.append(f"{mean(values):.3g}")
    return " / ".join(parts) if set(parts) != {_ABSENT} else _ABSENT


def _without_empty_columns(table: Table) -> Table:
    kept = [i for i in range(len(table.headings)) if any(row[i] != _ABSENT for row in table.rows)]
    return Table([table.headings[i] for i in kept], [[row[i] for i in kept] for row in table.rows])
