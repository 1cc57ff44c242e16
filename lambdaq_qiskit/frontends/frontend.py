"""What a language implements."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lambdaq_qiskit.frontends.program import Program
from lambdaq_qiskit.frontends.source import Source


@dataclass(frozen=True)
class Options:
    """What the caller asks of a compilation.

    Attributes:
        entry: The definition to compile; None for the language's default.
        args: Values of the entry's classical arguments, by name; never None.
        seed: For whatever is simulated at compile time.
        reuse_qubits: Whether to reset and reuse qubits that the program has finished with.
    """

    entry: str | None = None
    args: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    reuse_qubits: bool = False


class Frontend(ABC):
    """A source language: a plugin in the entry-point group `lambdaq.frontends`."""

    extensions: tuple[str, ...] = ()
    """The file extensions it reads, with their dots."""

    @abstractmethod
    def compile(self, source: Source, options: Options) -> Program:
        """Compile `source`, or raise a `LambdaQError` that says what is wrong with it."""

    def check(self, source: Source, options: Options) -> None:
        """Raise a `LambdaQError` if `source` has errors. By default, this compiles it."""
        self.compile(source, options)
