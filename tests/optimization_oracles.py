"""Circuit strategies for the optimiser's tests, and checks that use only Qiskit's simulators."""

import numpy as np
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, Statevector, random_statevector

STANDARD = {
    name: gate
    for name, gate in get_standard_gate_name_mapping().items()
    if name not in ("measure", "reset", "delay")
}
CLIFFORD = ("h", "s", "sdg", "x", "y", "z", "sx", "cx", "cx", "cz", "cy", "swap", "ecr")
CLIFFORD_T = ("h", "h", "s", "x", "t", "tdg", "cx", "cx", "cx", "cz", "ccx", "ccz", "cswap")
PAPER = ("h", "h", "h", "s", "sdg", "rz", "x", "cx", "cx")
ROTATIONS = ("rz", "p", "rx", "ry", "h", "x", "s", "cx", "cx", "cx", "cp", "rzz", "u")
SYMBOLS = (Parameter("a"), Parameter("b"))

NUMBERS = st.one_of(
    st.integers(-8, 16).map(lambda eighths: eighths * np.pi / 4),
    st.sampled_from([0.3, -0.3, 1.1, 2.7]),
)
EXPRESSIONS = st.one_of(
    NUMBERS, st.sampled_from([*SYMBOLS, -SYMBOLS[0], 2 * SYMBOLS[1] + 1, SYMBOLS[0] * SYMBOLS[1]])
)


@st.composite
def circuits(draw, names=tuple(STANDARD), angles=NUMBERS, max_width=5, max_gates=30):
    width = draw(st.integers(2, max_width))
    fitting = [name for name in names if STANDARD[name].num_qubits <= width]
    circuit = QuantumCircuit(width, global_phase=draw(angles))
    for _ in range(draw(st.integers(0, max_gates))):
        gate = STANDARD[draw(st.sampled_from(fitting))]
        wires = draw(st.permutations(range(width)))[: gate.num_qubits]
        circuit.append(gate.base_class(*(draw(angles) for _ in gate.params)), wires)
    return circuit


def random_circuit(names, width, gates, seed):
    random = np.random.default_rng(seed)
    circuit = QuantumCircuit(width)
    for name in random.choice(names, gates):
        gate = STANDARD[name]
        wires = random.permutation(width)[: gate.num_qubits].tolist()
        circuit.append(gate.base_class(*random.uniform(-3, 3, len(gate.params))), wires)
    return circuit


def bound(circuit):
    values = dict(zip(SYMBOLS, (0.37, -5.9), strict=True))
    return circuit.assign_parameters(values, strict=False)


def assert_equal(result, source, tolerance=1e-10):
    """The same operator, global phase included, once the result's layout is undone."""
    assert set(result.parameters) <= set(source.parameters)
    actual, expected = Operator.from_circuit(bound(result)), Operator(bound(source))
    assert np.abs(actual.data - expected.data).max() < tolerance


def assert_same_state(result, source):
    state = random_statevector(2**source.num_qubits, seed=1)
    assert np.allclose(state.evolve(result).data, state.evolve(source).data, atol=1e-11, rtol=0)


def assert_valid(circuit, target):
    for instruction in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
        assert instruction.name == "barrier" or target.instruction_supported(
            instruction.name, qubits, parameters=instruction.params
        ), (instruction.name, qubits)


def two_qubit_gates(circuit):
    return sum(len(each.qubits) == 2 and each.name != "barrier" for each in circuit.data)


def t_count(circuit):
    counts = circuit.count_ops()
    return counts.get("t", 0) + counts.get("tdg", 0)


def branches(circuit):
    """The unnormalised state, phase included, for every sequence of measurement outcomes.

    Understands measure, reset, barrier, and `if_else` on one bit.
    """
    start = random_statevector(2**circuit.num_qubits, seed=2)
    paths = [(start, (0,) * circuit.num_clbits, ((),) * circuit.num_qubits)]
    paths = _follow(circuit, paths, range(circuit.num_qubits), range(circuit.num_clbits))
    return {(bits, history): state.data for state, bits, history in paths}


def _follow(circuit, paths, qubits, clbits):
    for instruction in circuit.data:
        wires = [qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        places = [clbits[circuit.find_bit(clbit).index] for clbit in instruction.clbits]
        operation = instruction.operation
        if operation.name == "if_else":
            bit, wanted = operation.condition
            place = clbits[circuit.find_bit(bit).index]
            taken = [path for path in paths if path[1][place] == wanted]
            paths = [path for path in paths if path[1][place] != wanted]
            if len(operation.blocks) == 2:
                paths = _follow(operation.blocks[1], paths, wires, places)
            paths += _follow(operation.blocks[0], taken, wires, places)
        elif operation.name in ("measure", "reset"):
            paths = [_collapse(path, wires[0], places, seen) for path in paths for seen in (0, 1)]
        elif operation.name != "barrier":
            paths = [(state.evolve(operation, wires), *rest) for state, *rest in paths]
    phase = np.exp(1j * circuit.global_phase)
    return [(Statevector(phase * state.data), *rest) for state, *rest in paths]


def _collapse(path, wire, places, seen):
    state, bits, history = path
    kraus = np.zeros((2, 2))
    kraus[seen if places else 0, seen] = 1
    bits = tuple(seen if index in places else bit for index, bit in enumerate(bits))
    history = tuple((*past, seen) if index == wire else past for index, past in enumerate(history))
    return state.evolve(Operator(kraus), [wire]), bits, history


@st.composite
def dynamic_circuits(draw, names=CLIFFORD_T):
    circuit = QuantumCircuit(3, 2)
    pieces = circuits(names, max_width=3, max_gates=8)
    wires, bits = st.integers(0, 2), st.integers(0, 1)
    for kind in draw(st.lists(st.sampled_from(["measure", "reset", "barrier", "if"]), max_size=4)):
        circuit.compose(draw(pieces), inplace=True)
        if kind == "measure":
            circuit.measure(draw(wires), draw(bits))
        elif kind == "reset":
            circuit.reset(draw(wires))
        elif kind == "barrier":
            circuit.barrier(*draw(st.sets(wires, min_size=1)))
        else:
            body = draw(pieces)
            order = draw(st.permutations(range(3)))[: body.num_qubits]
            circuit.if_test((circuit.clbits[draw(bits)], 1), body, order, [])
    return circuit.compose(draw(pieces))


def assert_same_branches(result, source):
    actual, expected = branches(result), branches(source)
    assert actual.keys() == expected.keys()
    assert all(np.allclose(actual[key], expected[key], atol=1e-10) for key in expected)
