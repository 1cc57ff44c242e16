import runpy
from pathlib import Path

import pytest

from lambdaq_qiskit import LambdaQError
from lambdaq_qiskit.study import Case, Results

render = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "render.py"))["render"]


def case(circuit, pipeline, count, level=2, **values):
    counts = dict.fromkeys(["gates", "two_qubit_gates", "two_qubit_depth", "t_count"], count)
    return Case(circuit, "device", pipeline, level, level and 0, **counts, **values)


def test_tables_replace_what_stands_between_their_marks(tmp_path):
    cases = case("a", "stock", 8), case("a", "lambdaq", 2, equivalence="undecided")
    Results(cases, "stock", {"qiskit": "9"}).write(tmp_path / "routing")
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- routing -->\nstale\n<!-- /routing -->\nAfter\n")
    assert render(tmp_path, page) == ["routing"]
    text = page.read_text()
    inside = text[text.index("Before") : text.index("After")]
    assert "stale" not in text
    assert "| lambdaq L2 | 0.25 | 0.25 |" in inside
    assert "| a | 8 / 8 | 2 / 2 |" in inside
    assert "undecided for lambdaq L2: a." in inside
    assert page.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    render(tmp_path, page)
    assert page.read_text() == text


def test_published_counts_are_compared_on_the_circuits_that_they_have(tmp_path):
    cases = [case(name, "nam", 100, None) for name in "ab"] + [case("a", "phasepoly", 50, None)]
    cases += [case("a", "stock", 200, seconds=1.0), case("b", "stock", 6000, seconds=2.0)]
    cases += [case("a", "lambdaq", 25, seconds=0.5), case("b", "lambdaq", 100, seconds=6.0)]
    Results(tuple(cases), "nam", {}).write(tmp_path / "optimiser")
    render(tmp_path, tmp_path / "page.md")
    against_nam, _, rest = (tmp_path / "page.md").read_text().partition("÷ `phasepoly`")
    assert "| lambdaq L2 | 0.50 | 0.50 | 0.50 | 2/2 |" in against_nam
    assert "| lambdaq L2 | 0.50 | 0.50 | 0.50 |\n" in rest
    assert "| lambdaq L2 | 3.0 | 0.50 |" in rest


def test_a_folder_without_studies_is_an_error(tmp_path):
    with pytest.raises(LambdaQError, match="holds none of the studies"):
        render(tmp_path, tmp_path / "page.md")
