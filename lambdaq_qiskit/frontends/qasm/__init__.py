"""Circuits that are already compiled: OpenQASM 2 and 3, the λQ authors' dialect, and QPY."""

from lambdaq_qiskit.frontends.qasm.frontend import QasmFrontend, read_qpy

__all__ = ["QasmFrontend", "read_qpy"]
