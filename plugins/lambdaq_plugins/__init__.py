"""Qiskit's entry points. Every preset imports these modules, so they import the rest lazily."""
