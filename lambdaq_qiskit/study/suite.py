"""The built-in circuits. They are generated from fixed seeds, so they never change."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import rustworkx
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import efficient_su2, quantum_volume
from qiskit.synthesis import adder_qft_d00, adder_ripple_c04, multiplier_qft_r17, synth_qft_full


def general() -> dict[str, QuantumCircuit]:
    """Several families, at sizes that need routing."""
    return _named(
        qft=synth_qft_full(20),
        fourier_adder=adder_qft_d00(8, kind="fixed"),
        ripple_adder=adder_ripple_c04(14, kind="full"),
        fourier_multiplier=multiplier_qft_r17(3),
        phase_estimation=_phase_estimation(14),
        quantum_volume=quantum_volume(12, seed=1),
        qaoa=_qaoa(rustworkx.undirected_gnm_random_graph(40, 60, seed=2)),
        triangular_ising=_qaoa(_triangular_lattice(6)),
        full_ansatz=_at_random_angles(efficient_su2(12, entanglement="full", reps=2)),
        excitations=_excitations(12, 24),
        toffoli_network=_toffoli_network(16, 60),
        grover=_grover(7, iterations=2),
    )


def small() -> dict[str, QuantumCircuit]:
    """Circuits with few likely outcomes, narrow enough to simulate with noise."""
    return _named(
        bernstein_vazirani=_bernstein_vazirani(7),
        phase_estimation=_phase_estimation(5),
        ripple_adder=_from_ones(adder_ripple_c04(3, kind="full"), [1, 2, 4, 6]),
        grover=_grover(4, iterations=2),
        toffoli_network=_from_ones(_toffoli_network(6, 8), [0, 1, 3]),
    )


SUITES: dict[str, Callable[[], dict[str, QuantumCircuit]]] = {
    "suite": general,
    "suite:small": small,
}


def warm_up_circuit(qubits: int, toffolis: int) -> QuantumCircuit:
    """A circuit that takes a compiler through routing and optimisation."""
    if qubits < 3:
        return synth_qft_full(qubits)
    return _toffoli_network(qubits, toffolis).compose(synth_qft_full(qubits))


def _named(**circuits: QuantumCircuit) -> dict[str, QuantumCircuit]:
    return {f"{family}_{circuit.num_qubits}": circuit for family, circuit in circuits.items()}


def _from_ones(circuit: QuantumCircuit, ones: list[int]) -> QuantumCircuit:
    prepared = QuantumCircuit(circuit.num_qubits)
    prepared.x(ones)
    return prepared.compose(circuit)


def _at_random_angles(circuit: QuantumCircuit) -> QuantumCircuit:
    return circuit.assign_parameters(np.random.default_rng(3).uniform(0, 3, circuit.num_parameters))


def _bernstein_vazirani(bits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(bits + 1, bits)
    circuit.x(bits)
    circuit.h(range(bits + 1))
    circuit.cx(range(bits), bits)
    circuit.h(range(bits))
    circuit.measure(range(bits), range(bits))
    return circuit


def _phase_estimation(bits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(bits + 1, bits)
    circuit.x(bits)
    circuit.h(range(bits))
    phase = 2 * np.pi * (2**bits // 3 | 1) / 2**bits
    for bit in range(bits):
        circuit.cp(phase * 2**bit % (2 * np.pi), bit, bits)
    circuit.compose(synth_qft_full(bits, inverse=True), range(bits), inplace=True)
    circuit.measure(range(bits), range(bits))
    return circuit


def _triangular_lattice(side: int) -> rustworkx.PyGraph:
    graph = rustworkx.generators.grid_graph(side, side)
    for corner in range(side * (side - 1)):
        if corner % side < side - 1:
            graph.add_edge(corner, corner + side + 1, None)
    return graph


def _qaoa(graph: rustworkx.PyGraph) -> QuantumCircuit:
    circuit = QuantumCircuit(graph.num_nodes())
    circuit.h(circuit.qubits)
    for cost, mixer in (0.4, 1.1), (0.9, 0.5):
        for a, b in graph.edge_list():
            circuit.rzz(cost, a, b)
        circuit.rx(mixer, circuit.qubits)
    circuit.measure_all()
    return circuit


def _excitations(qubits: int, terms: int) -> QuantumCircuit:
    """Pauli rotations as CX ladders, as in a chemistry ansatz."""
    rng = np.random.default_rng(4)
    circuit = QuantumCircuit(qubits)
    for _ in range(terms):
        support = sorted(rng.choice(qubits, 4, replace=False).tolist())
        ladder = QuantumCircuit(qubits)
        for qubit in support:
            (ladder.h if rng.random() < 0.5 else ladder.sx)(qubit)
        ladder.cx(support[:-1], support[1:])
        circuit.compose(ladder, inplace=True)
        circuit.rz(rng.uniform(0.1, 1), support[-1])
        circuit.compose(ladder.inverse(), inplace=True)
    return circuit


def _toffoli_network(qubits: int, gates: int) -> QuantumCircuit:
    rng = np.random.default_rng(5)
    triples = list(combinations(range(qubits), 3))
    circuit = QuantumCircuit(qubits)
    for index in rng.integers(len(triples), size=gates):
        a, b, c = rng.permutation(triples[index]).tolist()
        circuit.ccx(a, b, c)
        circuit.cx(c, a)
    return circuit


def _grover(qubits: int, iterations: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    everything, last = range(qubits), qubits - 1
    circuit.h(everything)
    for flipped in [range(0, qubits, 2), everything] * iterations:
        circuit.x(flipped)
        circuit.h(last)
        circuit.mcx(list(range(last)), last)
        circuit.h(last)
        circuit.x(flipped)
        circuit.h(everything)
    circuit.measure_all()
    return circuit
