"""Optimisation without a device."""

from qiskit.circuit import QuantumCircuit

from lambdaq_qiskit.passes.optimization.parity import ParityOptimization


def optimize(circuit: QuantumCircuit, level: int = 2) -> QuantumCircuit:
    """An equal circuit with fewer gates."""
    return ParityOptimization(level)(circuit)
