"""RFun, a reversible functional language, and its combinators for circuits."""

from lambdaq_qiskit.errors import LambdaQError
from lambdaq_qiskit.frontends.checking import ParametricFrontend, entry_named
from lambdaq_qiskit.frontends.frontend import Options
from lambdaq_qiskit.frontends.program import Program
from lambdaq_qiskit.frontends.rfun.checker import Module, check
from lambdaq_qiskit.frontends.rfun.entry import can_be_entry, compile_entry
from lambdaq_qiskit.frontends.rfun.syntax import parse
from lambdaq_qiskit.frontends.source import Source

__all__ = ["RFunFrontend"]


class RFunFrontend(ParametricFrontend):
    """RFun: reversible functions that give gates, and circuit combinators."""

    extensions = (".rfun",)

    def compile(self, source: Source, options: Options) -> Program:
        """Compile the last definition that describes a circuit, or `options.entry`."""
        module = check(parse(source))
        definitions = module.declarations.definitions
        circuits = _circuits(module)
        if not (options.entry or circuits):
            raise LambdaQError(
                f"{source.name} describes no circuit: "
                "it has no combinator, and no function that gives `[Gate]`"
            )
        entry = entry_named(options.entry or circuits[-1], definitions, source)
        return compile_entry(entry, module, options.args)

    def check(self, source: Source, options: Options) -> None:
        """Check `source`; a file of functions alone need not describe a circuit."""
        module = check(parse(source))
        is_library = module.functions and not _circuits(module)
        if options.entry or options.args or not is_library:
            super().check(source, options)


def _circuits(module: Module) -> list[str]:
    return [name for name in module.declarations.definitions if can_be_entry(name, module)]
