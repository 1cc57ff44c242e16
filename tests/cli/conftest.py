import json
import sys
from typing import NamedTuple

import pytest

from lambdaq_qiskit import cli

BELL = """OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
h q[0];
cx q[0], q[2];
"""

# Flips its second wire through a branch, and returns: that wire, a constant 1, a zero qubit.
DYNAMIC = """fun main = / () : One .
  a <- gate init1 ();
  b <- gate init0 ();
  c <- gate init0 ();
  one <- gate new1 ();
  x <-| lift a;
  b <- capp (if x then (/ t : Qubit . gate X t) else (/ t : Qubit . output t)) to b;
  output ((b, one), c)
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def counts(self):
        assert self.status == 0, self.err
        return json.loads(self.out)["counts"]


@pytest.fixture
def lambdaq(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in a folder that holds bell.qasm and dynamic.lq."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bell.qasm").write_text(BELL)
    (tmp_path / "dynamic.lq").write_text(DYNAMIC)

    def leave(status):
        raise SystemExit(status)

    monkeypatch.setattr(cli, "_exit_now", leave)

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["lambdaq", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
