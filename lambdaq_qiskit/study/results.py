"""A finished study, and its files."""

import csv
import io
import json
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, astuple, dataclass, fields
from importlib import metadata
from pathlib import Path
from typing import Any

from lambdaq_qiskit.backends.compiling import STAGES
from lambdaq_qiskit.errors import LambdaQError
from lambdaq_qiskit.files import write_atomically
from lambdaq_qiskit.frontends.source import read_source
from lambdaq_qiskit.study.ratios import Comparison, check_baseline, comparisons_of
from lambdaq_qiskit.study.records import FORMAT, Case
from lambdaq_qiskit.study.tables import by_backend, omissions, ratio_table

_DISTRIBUTIONS = (
    "lambdaq-qiskit",
    "qiskit",
    "qiskit-aer",
    "qiskit-ibm-runtime",
    "numba",
    "mqt.qcec",
    "pytket",
    "pytket-qiskit",
    "pyzx",
)


@dataclass(frozen=True)
class Results:
    """What `compare` returns. Printing it shows the ratios.

    Attributes:
        cases: One for each circuit, backend, pipeline, level and seed.
        baseline: The pipeline that ratios are taken against.
        versions: Of Python and the packages that took part.
    """

    cases: tuple[Case, ...]
    baseline: str
    versions: Mapping[str, str]

    def comparisons(self, baseline: str | None = None) -> list[Comparison]:
        """The ratios of each backend, pipeline and level, against `baseline` or the study's."""
        if baseline is not None:
            check_baseline(baseline, (case.pipeline for case in self.cases))
        return comparisons_of(self.cases, baseline or self.baseline)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write results.csv, results.json and report.html into `folder`."""
        from lambdaq_qiskit.study.report import html_report

        folder, comparisons = Path(folder), self.comparisons()
        with suppress(OSError):  # The first write then names the cause.
            folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / "results.csv", self._csv())
        write_atomically(folder / "results.json", self._json(comparisons))
        write_atomically(
            folder / "report.html", html_report(comparisons, self.baseline, self.versions)
        )

    @classmethod
    def read(cls, folder: str | os.PathLike[str]) -> "Results":
        """The results that `write` left in `folder`."""
        path = Path(folder) / "results.json"
        try:
            stored = json.loads(read_source(path).text)
            if stored["format"] != FORMAT:
                raise ValueError
            cases = tuple(Case(**case) for case in stored["cases"])
            return cls(cases, stored["baseline"], stored["versions"])
        except (ValueError, KeyError, TypeError):
            raise LambdaQError(f"{path} does not hold results of format {FORMAT}") from None

    def __str__(self) -> str:
        parts = []
        for backend, group in by_backend(self.comparisons()).items():
            parts += [f"{backend}, against {self.baseline}", ratio_table(group).markdown()]
            parts += omissions(group)
        return "\n\n".join(parts)

    def _csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(item.name for item in fields(Case))
        writer.writerows(map(_as_cell, astuple(case)) for case in self.cases)
        return text.getvalue()

    def _json(self, comparisons: list[Comparison]) -> str:
        stored = {
            "format": FORMAT,
            "baseline": self.baseline,
            "versions": self.versions,
            "comparisons": [
                {key: value for key, value in asdict(each).items() if key != "cases"}
                for each in comparisons
            ],
            "cases": [asdict(case) for case in self.cases],
        }
        return json.dumps(stored, indent=1) + "\n"


def installed_versions() -> dict[str, str]:
    """The versions of Python, of the compilers and of every package with a stage plugin."""
    providers = {
        entry.dist.name
        for stage in STAGES
        for entry in metadata.entry_points(group=f"qiskit.transpiler.{stage}")
        if entry.dist
    }
    versions = {"python": platform.python_version()}
    for name in (*_DISTRIBUTIONS, *sorted(providers)):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _as_cell(value: Any) -> Any:
    """A spreadsheet would take text that starts with one of these signs for a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
