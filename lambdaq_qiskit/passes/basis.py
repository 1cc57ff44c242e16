"""What a device's instructions can express."""

from functools import lru_cache

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import BasisTranslator

_STANDARD = frozenset(get_standard_gate_name_mapping())


@lru_cache(maxsize=64)
def makes_any_rotation(basis: frozenset[str]) -> bool:
    """Whether Qiskit can translate every one-qubit gate exactly; RZ alone, for one, is too few."""
    if basis.isdisjoint(_STANDARD):
        return False
    probe = QuantumCircuit(1)
    probe.u(0.1, 0.2, 0.3, 0)
    try:
        BasisTranslator(SessionEquivalenceLibrary, sorted(basis & _STANDARD))(probe)
    except TranspilerError:
        return False
    return True
