"""CQ, a C-like language whose numbers are all computed at compile time."""

from lambdaq_qiskit.frontends.checking import ParametricFrontend, entry_named
from lambdaq_qiskit.frontends.cq.checker import check
from lambdaq_qiskit.frontends.cq.entry import compile_entry
from lambdaq_qiskit.frontends.cq.syntax import parse
from lambdaq_qiskit.frontends.frontend import Options
from lambdaq_qiskit.frontends.program import Program
from lambdaq_qiskit.frontends.source import Source

__all__ = ["CQFrontend"]


class CQFrontend(ParametricFrontend):
    """CQ: a C-like language, partially evaluated to a circuit."""

    extensions = (".cq",)

    def compile(self, source: Source, options: Options) -> Program:
        """Compile the first procedure, or `options.entry`; the result has the CQ⁻ residual."""
        procedures = check(parse(source))
        entry = entry_named(options.entry or next(iter(procedures)), procedures, source)
        return compile_entry(entry, procedures, options.args)
