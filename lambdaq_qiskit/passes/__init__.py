"""Qiskit passes: the only bridge between DAGs and the array algorithms."""
