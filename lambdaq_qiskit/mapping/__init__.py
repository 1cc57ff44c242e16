"""Allocation and routing on integer arrays. Imports no Qiskit."""
