"""The HTML report: one file, with no script and nothing to fetch."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files

from lambdaq_qiskit.study import plots, tables
from lambdaq_qiskit.study.ratios import METRICS, Comparison


def html_report(
    comparisons: Sequence[Comparison], baseline: str, versions: Mapping[str, str]
) -> str:
    """The whole page."""
    cases = [case for each in comparisons for case in each.cases]
    seeds = sorted({case.seed for case in cases if case.seed is not None})
    body = [
        "<h1>Compiler comparison</h1>",
        f"<p>{len(cases):,} cases over {len({case.circuit for case in cases}):,} circuits. "
        f"A ratio is a geometric mean over circuits, against <b>{escape(baseline)}</b>; "
        "brackets hold its range over seeds. Lower is better, except for fidelity.</p>",
    ]
    for backend, group in tables.by_backend(comparisons).items():
        body += _backend_section(backend, group, baseline)
    if (problems := tables.problem_table(cases)).rows:
        body += ["<h2>Cases that need a look</h2>", _table(problems, "text")]
    rows = [["seeds", ", ".join(map(str, seeds))], *map(list, versions.items())]
    body += ["<h2>Seeds and versions</h2>", _table(tables.Table(["Item", "Value"], rows), "text")]
    style = files("lambdaq_qiskit.study").joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Compiler comparison</title>\n<style>\n{style}</style>\n"
        + "\n".join(body)
        + "\n</html>\n"
    )


def _backend_section(backend: str, group: list[Comparison], baseline: str) -> Iterator[str]:
    yield f"<h2>Backend: {escape(backend)}</h2>"
    yield _table(tables.ratio_table(group))
    yield _table(tables.check_table(group))
    yield from (f'<p class="note">{escape(line)}</p>' for line in tables.omissions(group))
    others = [each for each in group if each.pipeline != baseline and each.ratios]
    if metrics := tables.measured_metrics(others):
        yield _image(plots.summary_plot(others, metrics, baseline), "The ratios of the table above")
        plot = plots.circuit_plot({backend: others}, metrics[0], baseline)
        yield _image(plot, f"{METRICS[metrics[0]]} of each circuit, against {baseline}")
    yield "<h3>Each circuit, as a mean over seeds</h3>"
    for metric, heading in METRICS.items():
        if any(getattr(case, metric) is not None for each in group for case in each.cases):
            state = " open" if metric == "two_qubit_gates" else ""
            title = f"{heading} (seconds)" if metric == "seconds" else heading
            table = _table(tables.circuit_table(group, [metric]))
            yield f"<details{state}><summary>{title}</summary>{table}</details>"


def _image(svg: bytes, description: str) -> str:
    data = base64.b64encode(svg).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'


def _table(table: tables.Table, style: str = "numbers") -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in table.headings)
    rows = "\n".join(
        f"<tr><th>{escape(name)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
        for name, *cells in table.rows
    )
    return (
        f'<div class="scroll"><table class="{style}"><thead><tr>{head}</tr></thead>\n'
        f"<tbody>\n{rows}\n</tbody></table></div>"
    )
