"""Optimisers on gate arrays. Imports no Qiskit."""
