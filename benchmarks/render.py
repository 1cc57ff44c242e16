"""Put the stored results of the studies in this folder into docs/benchmarks.md.

    lambdaq compare benchmarks/NAME.toml --out build/benchmarks/NAME    # for each NAME
    python benchmarks/render.py

A study's tables replace whatever stands between `<!-- NAME -->` and `<!-- /NAME -->`; if the page
has no such marks, they are added at its end.
"""

import argparse
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from lambdaq_qiskit import LambdaQError
from lambdaq_qiskit.files import write_atomically
from lambdaq_qiskit.study import Comparison, Results, plots, tables
from lambdaq_qiskit.study.ratios import METRICS

_ROOT = Path(__file__).resolve().parents[1]
_COUNTS = ["gates", "two_qubit_gates", "t_count"]
_ON_DEVICE = ["two_qubit_gates", "two_qubit_depth", "expected_errors", "seconds"]
_LARGE_GATES = 5_000
_SMALL_GATES = 1_000


def optimiser(results: Results) -> Iterator[str]:
    """Counts against the published ones, and times against stock's."""
    comparisons = results.comparisons()
    yield f"Counts ÷ `{results.baseline}`:"
    yield from _summary([c for c in comparisons if c.pipeline != results.baseline], _COUNTS)
    if shared := {case.circuit for case in results.cases if case.pipeline == "phasepoly"}:
        yield f"Counts ÷ `phasepoly`, on the {len(shared)} circuits that it publishes:"
        against = _within(results, shared).comparisons("phasepoly")
        yield tables.ratio_table(
            [c for c in against if c.pipeline == "lambdaq"], _COUNTS
        ).markdown()
    # Sizes as stock leaves them, since one Toffoli in a file stands for fifteen gates.
    sizes = {case.circuit: case.gates or 0 for case in results.cases if case.pipeline == "stock"}
    large = _within(results, {name for name, size in sizes.items() if size > _LARGE_GATES})
    rows = []
    against_stock = {
        c.label: c.ratios.get("seconds") for c in replace(large, baseline="stock").comparisons()
    }
    for each in comparisons:
        if small := [
            c.seconds for c in each.cases if c.seconds and sizes[c.circuit] <= _SMALL_GATES
        ]:
            ratio = against_stock.get(each.label)
            rows.append([each.label, f"{ratio.mean:.1f}" if ratio else "–", f"{max(small):.2f}"])
    headings = [
        f"Time ÷ stock, over {_LARGE_GATES:,} gates",
        f"Most seconds, up to {_SMALL_GATES:,} gates",
    ]
    yield tables.Table(["Pipeline", *headings], rows).markdown()
    yield _circuits(comparisons, _COUNTS)


def on_devices(results: Results, metrics: Sequence[str] = _ON_DEVICE) -> Iterator[str]:
    """For each backend, ratios to stock and each circuit's counts."""
    for backend, group in tables.by_backend(results.comparisons()).items():
        yield f"**`{backend}`**, ÷ `{results.baseline}` at the same level:"
        uses_dead_parts = any(case.dead_instructions for each in group for case in each.cases)
        yield from _summary(
            [c for c in group if uses_dead_parts or c.pipeline != results.baseline], metrics
        )
        yield _circuits(group, metrics[:2])
        yield _circuits(group, ["expected_errors"])


def noise(results: Results) -> Iterator[str]:
    """Fidelities, for which higher is better."""
    return on_devices(results, ["fidelity", "two_qubit_gates", "expected_errors"])


_STUDIES: dict[str, Callable[[Results], Iterator[str]]] = {
    "routing": on_devices,
    "devices": on_devices,
    "held-out": on_devices,
    "noise": noise,
    "optimiser": optimiser,
}


def _within(results: Results, circuits: set[str]) -> Results:
    return replace(results, cases=tuple(c for c in results.cases if c.circuit in circuits))


def _summary(comparisons: Sequence[Comparison], metrics: Sequence[str]) -> Iterator[str]:
    ratios, checks = tables.ratio_table(comparisons, metrics), tables.check_table(comparisons)
    rows = [a + b[1:] for a, b in zip(ratios.rows, checks.rows, strict=True)]
    yield tables.Table(ratios.headings + checks.headings[1:], rows).markdown()
    yield from tables.omissions(comparisons, metrics)
    for each in comparisons:
        if names := sorted({c.circuit for c in each.cases if c.equivalence == "undecided"}):
            yield f"Equivalence undecided for {each.label}: {', '.join(names)}."


def _circuits(comparisons: Sequence[Comparison], metrics: Sequence[str]) -> str:
    title = " / ".join(METRICS[metric] for metric in metrics)
    table = tables.circuit_table(comparisons, metrics).markdown()
    return f"<details><summary>Each circuit: {title}</summary>\n\n{table}\n\n</details>"


def _plot(results: Results) -> bytes:
    shown = [c for c in results.comparisons() if c.pipeline != results.baseline and c.level != 1]
    return plots.circuit_plot(tables.by_backend(shown), "two_qubit_gates", results.baseline, "png")


def _with_section(page: str, name: str, parts: Sequence[str]) -> str:
    section = "\n\n".join([f"<!-- {name} -->", *parts, f"<!-- /{name} -->"])
    marks = re.compile(f"<!-- {name} -->.*<!-- /{name} -->", re.DOTALL)
    return marks.sub(lambda _: section, page) if marks.search(page) else f"{page}\n{section}\n"


def render(folder: Path, page: Path) -> list[str]:
    """Update `page` from the studies that `folder` holds, and return their names."""
    found = {name: Results.read(folder / name) for name in _STUDIES if (folder / name).is_dir()}
    if not found:
        raise LambdaQError(f"{folder} holds none of the studies {', '.join(_STUDIES)}")
    text = page.read_text(encoding="utf-8") if page.exists() else "# Benchmarks\n"
    for name, results in found.items():
        parts = list(_STUDIES[name](results))
        if name == "routing":
            image = page.with_suffix(".png")
            write_atomically(image, _plot(results))
            parts.insert(0, f"![Each circuit's two-qubit gates over stock's]({image.name})")
        text = _with_section(text, name, parts)
    versions = sorted({item for results in found.values() for item in results.versions.items()})
    listed = ", ".join(f"{name} {version}" for name, version in versions)
    write_atomically(page, _with_section(text, "versions", [f"Versions: {listed}."]))
    return list(found)


def main() -> None:
    """Run the script."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("results", nargs="?", type=Path, default=_ROOT / "build" / "benchmarks")
    parser.add_argument("--page", type=Path, default=_ROOT / "docs" / "benchmarks.md")
    arguments = parser.parse_args()
    try:
        print(f"{arguments.page}: updated {', '.join(render(arguments.results, arguments.page))}")
    except LambdaQError as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    main()
