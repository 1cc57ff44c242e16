"""What a front end produces."""

from dataclasses import dataclass
from typing import TypeAlias

from qiskit.circuit import Clbit, QuantumCircuit, Qubit

Output: TypeAlias = Qubit | Clbit | bool
"""A wire the program returns; a `bool` is a bit whose value is known at compile time."""


@dataclass(frozen=True)
class Program:
    """A compiled program.

    Attributes:
        circuit: Measures only what the program measures.
        outputs: The result, from left to right as the program wrote it.
        residual: The program after partial evaluation, for languages that have that form.
    """

    circuit: QuantumCircuit
    outputs: tuple[Output, ...]
    residual: str | None = None
