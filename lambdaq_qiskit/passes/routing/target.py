"""From Qiskit's description of a device to the routers'."""

from collections.abc import Iterator

import numpy as np
from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from lambdaq_qiskit.mapping.device import Device
from lambdaq_qiskit.passes.basis import makes_any_rotation


def coupling_map_of(device: Target | CouplingMap) -> CouplingMap:
    coupling_map = device.build_coupling_map() if isinstance(device, Target) else device
    if coupling_map is None:
        raise TranspilerError("layout and routing need a coupling map, and this target has none")
    return coupling_map


def read_device(device: Target | CouplingMap) -> Device:
    coupling_map = coupling_map_of(device)
    size = coupling_map.size()
    edges = sorted({edge for edge in coupling_map.get_edges() if edge[0] != edge[1]})
    edge_errors: dict[tuple[int, ...], float] = {}
    gate_error, readout_error = np.zeros(size), np.zeros(size)
    if isinstance(device, Target):
        for name, qubits, error in _error_rates(device):
            if len(qubits) == 2:
                edge_errors[qubits] = min(error, edge_errors.get(qubits, error))
            elif name == "measure":
                readout_error[qubits[0]] = error
            elif len(qubits) == 1:
                gate_error[qubits[0]] = max(error, gate_error[qubits[0]])
    return Device(
        size,
        np.array(edges, dtype=np.int64).reshape(-1, 2),
        np.array([edge_errors.get(edge, 0.0) for edge in edges]),
        gate_error,
        readout_error,
    )


def is_continuous(device: Target | CouplingMap) -> bool:
    """Whether the device has gates with angles, from which any unitary can be made exactly."""
    return makes_any_rotation(native_gates(device))


def native_gates(device: Target | CouplingMap) -> frozenset[str]:
    return frozenset(device.operation_names if isinstance(device, Target) else ())


def _error_rates(target: Target) -> Iterator[tuple[str, tuple[int, ...], float]]:
    for name in target.operation_names:
        if name == "measure" or isinstance(target.operation_from_name(name), Gate):
            for qubits, properties in target[name].items():
                error = getattr(properties, "error", None)
                if qubits is not None and error is not None and error >= 0:
                    yield name, qubits, error
