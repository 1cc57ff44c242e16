"""Time and memory of `optimize` on random arithmetic circuits of growing size.

    python benchmarks/optimiser_scaling.py [GATES ...]

Each case runs in a process of its own, so that its peak memory is its own. Unix only.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CCXGate

import lambdaq_qiskit as lq

QUBITS = 100
REACH = 8  # Each Toffoli lies within this many neighbouring qubits.


class Result(NamedTuple):
    seconds: float
    peak_megabytes: float
    added_megabytes: float
    gates: int


def random_circuit(gates: int) -> QuantumCircuit:
    """Toffolis written out in H, T and CX, so that every gate counts as one."""
    random = np.random.default_rng(0)
    circuit, toffoli = QuantumCircuit(QUBITS), CCXGate().definition
    while len(circuit) < gates:
        wires = random.integers(QUBITS - REACH + 1) + random.permutation(REACH)[:3]
        outer = dict(zip(toffoli.qubits, (circuit.qubits[wire] for wire in wires), strict=True))
        for each in toffoli.data:
            circuit._append(CircuitInstruction(each.operation, [outer[q] for q in each.qubits]))
    return circuit


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(gates: int, level: int) -> Result:
    lq.optimize(random_circuit(2000))  # Loads the kernels.
    idle = peak_megabytes()
    circuit = random_circuit(gates)
    start = time.process_time()
    result = lq.optimize(circuit, level)
    seconds, peak = time.process_time() - start, peak_megabytes()
    return Result(seconds, peak, peak - idle, len(result))


def main(sizes: list[int]) -> None:
    print("| Level | Gates in | CPU seconds | Peak MB | Above idle, MB | Gates out |")
    print("|--:" * 6 + "|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for level in (1, 2):
            for gates in sizes:
                seconds, peak, added, left = pool.submit(measure, gates, level).result()
                figures = f"{seconds:.2f} | {peak:.0f} | {added:.0f} | {left:,}"
                print(f"| {level} | {gates:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [10_000, 100_000, 1_000_000])
