"""Time and memory of the layout and routing stages on a heavy-hex map of over 1,000 qubits.

    python benchmarks/routing_scaling.py [GATES ...]

Each case runs in a process of its own, so that its peak memory is its own. Unix only. Stock takes
minutes on the larger default case.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from optimiser_scaling import peak_megabytes
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager

QUBITS = 1000
CODE_DISTANCE = 21  # A heavy-hex map of 1,081 qubits.
REACH = 10  # Each CX joins two qubits whose indices differ by at most this.


class Result(NamedTuple):
    seconds: float
    megabytes: float
    gates: int


def random_circuit(qubits: int, gates: int) -> QuantumCircuit:
    random = np.random.default_rng(0)
    circuit = QuantumCircuit(qubits)
    for low, gap, flip in random.integers([qubits - REACH, REACH, 2], size=(gates, 3)).tolist():
        circuit.ry(random.random(), low)
        circuit.cx(*(low, low + gap + 1)[:: 1 - 2 * flip])
    return circuit


def measure(gates: int, method: str | None) -> Result:
    manager = generate_preset_pass_manager(
        2,
        coupling_map=CouplingMap.from_heavy_hex(CODE_DISTANCE),
        layout_method=method,
        routing_method=method,
        seed_transpiler=0,
    )
    manager.init = manager.translation = manager.optimization = manager.scheduling = None
    manager.run(random_circuit(20, 100))  # Loads the kernels.
    circuit = random_circuit(QUBITS, gates)
    start = time.perf_counter()
    counts = manager.run(circuit).count_ops()
    seconds = time.perf_counter() - start
    return Result(seconds, peak_megabytes(), counts["cx"] + 3 * counts.get("swap", 0))


def main(sizes: list[int]) -> None:
    print("| CXs in | Stages | Seconds | Peak MB | CXs out |\n|--:|---|--:|--:|--:|")
    for gates in sizes:
        for method in (None, "lambdaq"):
            with ProcessPoolExecutor(1) as pool:
                seconds, megabytes, output = pool.submit(measure, gates, method).result()
            cells = f"{method or 'stock'} | {seconds:.1f} | {megabytes:.0f} | {output:,}"
            print(f"| {gates:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [10_000, 100_000])
