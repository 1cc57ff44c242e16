"""What the tests of the languages share: exact states, error snapshots, documented code."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector

from lambdaq_qiskit.frontends import CompileError, Options, Source, languages

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"


def paths(circuit):
    """Each way the measurements can fall: an unnormalised state, and the bits set."""
    start = [(Statevector.from_int(0, 2**circuit.num_qubits), frozenset())]
    return _follow(circuit, start, {qubit: i for i, qubit in enumerate(circuit.qubits)})


def _follow(circuit, states, places):
    for item in circuit.data:
        qubits = [places[qubit] for qubit in item.qubits]
        if item.name == "measure":
            states = [
                (after, ones | {item.clbits[0]} if value else ones - {item.clbits[0]})
                for state, ones in states
                for value in (0, 1)
                if np.linalg.norm(after := state.evolve(np.diag([1 - value, value]), qubits)) > 1e-9
            ]
        elif item.name == "if_else":
            (bit,), wanted = item.operation.condition
            arms = [
                [s for s in states if ((bit in s[1]) == wanted) == arm] for arm in (True, False)
            ]
            for index, block in enumerate(item.operation.blocks):
                arms[index] = _follow(block, arms[index], places)
            states = arms[0] + arms[1]
        else:
            gate = Operator(item.operation)
            states = [(state.evolve(gate, qubits), ones) for state, ones in states]
    return states


def error_cases(test_file, extension):
    """Parametrise a test by the wrong programs in the `errors` folder beside it."""
    found = sorted((Path(test_file).parent / "errors").glob(f"*{extension}"))
    assert found
    return pytest.mark.parametrize("path", found, ids=lambda path: path.stem)


def assert_error_snapshot(path):
    """A comment `args: {...}` gives the arguments."""
    text = path.read_text(encoding="utf-8")
    given = re.search(r"args: (\{.*\})", text)
    options = Options(args=json.loads(given[1]) if given else {})
    with pytest.raises(CompileError) as caught:
        languages()[path.suffix[1:]].compile(Source(path.name, text), options)
    assert_snapshot(caught.value, path.with_suffix(".err"))


def assert_snapshot(error, snapshot):
    """Set UPDATE_SNAPSHOTS to rewrite the file."""
    if os.environ.get("UPDATE_SNAPSHOTS"):
        snapshot.write_text(f"{error}\n", encoding="utf-8")
    assert f"{error}\n" == snapshot.read_text(encoding="utf-8")


def documented(page, language):
    """The code blocks in that language on a page of the docs."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    blocks = re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert blocks
    return blocks
