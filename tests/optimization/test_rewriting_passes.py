import pytest
from hypothesis import given
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_clifford_greedy
from qiskit.transpiler import CouplingMap, TranspilerError

from lambdaq_qiskit.passes.optimization import CliffordResynthesis, ParityOptimization
from optimization_oracles import (
    CLIFFORD,
    CLIFFORD_T,
    assert_equal,
    assert_same_state,
    circuits,
    random_circuit,
    two_qubit_gates,
)


def pairs(circuit):
    return {frozenset(each.qubits) for each in circuit.data if len(each.qubits) == 2}


@given(circuits(("h", "t", "x", "rz", "cx", "cx", "cz", "swap"), max_gates=60))
def test_keeping_the_shape_adds_no_pair(source):
    result = ParityOptimization(keep_shape=True)(source)
    assert pairs(result) <= pairs(source)
    assert_equal(result, source)


def test_the_seed_fixes_the_result():
    source = random_circuit(CLIFFORD_T, 6, 200, seed=1)
    first, again, other = (ParityOptimization(seed=seed)(source) for seed in (1, 1, 2))
    assert first == again != other


def test_an_unknown_level_is_refused():
    with pytest.raises(TranspilerError, match="1, 2 or 3"):
        ParityOptimization(0)


@pytest.mark.parametrize("swaps", [False, True])
@pytest.mark.parametrize("width", range(2, 9))
def test_clifford_regions_shrink_exactly(width, swaps):
    source = random_circuit(CLIFFORD, width, 150, seed=width)
    source.t(0)
    source.barrier(1)
    source.compose(random_circuit(CLIFFORD, width, 150, seed=9), inplace=True)
    result = CliffordResynthesis(swaps=swaps)(source)
    assert two_qubit_gates(result) < two_qubit_gates(source)
    assert_same_state(result, source)


def test_a_wide_clifford_beats_the_stock_synthesis():
    source = random_circuit(CLIFFORD, 20, 2000, seed=1)
    result = CliffordResynthesis()(source)
    assert Clifford(result) == Clifford(source)
    assert two_qubit_gates(result) < 0.9 * two_qubit_gates(synth_clifford_greedy(Clifford(source)))


def test_a_region_that_fits_the_device_is_not_rewired():
    source = QuantumCircuit(5)
    for layer in range(40):
        source.compose(
            random_circuit(CLIFFORD, 2, 6, layer), [layer % 4, layer % 4 + 1], inplace=True
        )
    assert CliffordResynthesis(CouplingMap.from_line(5))(source) == source
    assert CliffordResynthesis()(source) != source
