"""nQML, a functional language with quantum data and quantum control."""

from lambdaq_qiskit.frontends.checking import ParametricFrontend, entry_named
from lambdaq_qiskit.frontends.frontend import Options
from lambdaq_qiskit.frontends.nqml.entry import compile_entry
from lambdaq_qiskit.frontends.nqml.scopes import resolve
from lambdaq_qiskit.frontends.nqml.syntax import parse
from lambdaq_qiskit.frontends.program import Program
from lambdaq_qiskit.frontends.source import Source

__all__ = ["NQMLFrontend"]


class NQMLFrontend(ParametricFrontend):
    """nQML: a functional language with quantum data and control."""

    extensions = (".nqml",)

    def compile(self, source: Source, options: Options) -> Program:
        """Compile the last definition, or `options.entry`."""
        module = resolve(parse(source))
        entry = entry_named(options.entry or [*module.definitions][-1], module.definitions, source)
        return compile_entry(entry, module, options.args)
