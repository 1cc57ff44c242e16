"""The optimisation passes."""

from lambdaq_qiskit.passes.optimization.blocks import BlockResynthesis
from lambdaq_qiskit.passes.optimization.clifford import CliffordResynthesis
from lambdaq_qiskit.passes.optimization.paper import (
    HadamardReduction,
    PaperDecomposition,
    PaperOptimization,
    RZCancellation,
)
from lambdaq_qiskit.passes.optimization.parity import ParityOptimization

__all__ = [
    "BlockResynthesis",
    "CliffordResynthesis",
    "HadamardReduction",
    "PaperDecomposition",
    "PaperOptimization",
    "ParityOptimization",
    "RZCancellation",
]
