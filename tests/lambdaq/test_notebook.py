"""The `%%lambdaq` cell magic, in a real IPython shell."""

import math
import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

CELL = "fun main (n : Int) (t : Angle) = κ q : Qubit[n] . gate RX(t) q"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("MPLBACKEND", "agg")
    # A shell makes itself the main module, which processes spawned later would need.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.run_line_magic("load_ext", "lambdaq_qiskit")
    yield shell
    InteractiveShell.clear_instance()


def shown_by(shell, line):
    with capture_output() as captured:
        shell.run_cell(f"%%lambdaq {line}\n{CELL}").raise_error()
    return captured


def test_the_circuit_is_shown_and_stored(shell):
    shell.user_ns["size"] = 3
    (shown,) = shown_by(shell, "turn --arg n=size --arg t=pi/2").outputs
    assert "Rx(π/2)" in shown.data["text/plain"]
    assert shown.data["image/png"].startswith(b"\x89PNG")
    assert [item.params for item in shell.user_ns["turn"].data] == [[math.pi / 2]] * 3


def test_text_only(shell):
    (shown,) = shown_by(shell, "--arg n=1 --text").outputs
    assert list(shown.data) == ["text/plain"]
    assert "Rx(t)" in shown.data["text/plain"]


def test_a_large_circuit_is_summarised(shell):
    assert "600 qubits, 600 instructions" in shown_by(shell, "--arg n=600").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("turn", "<string>:2:11"),
        ("turn --arg n", "--arg takes NAME=VALUE"),
        ("turn --colour", "unrecognized arguments: --colour"),
        ("2nd", "'2nd' cannot name a variable"),
        ("turn --entry 'open", "No closing quotation"),
    ],
)
def test_an_error_fails_the_cell_without_a_traceback(shell, capsys, line, message):
    assert not shell.run_cell(f"%%lambdaq {line}\n{CELL}").success
    printed = capsys.readouterr().out
    assert message in printed
    assert "Traceback" not in printed
    assert "turn" not in shell.user_ns
