"""Qiskit passes: the only bridge between DAGs and the array algorithms."""

from lambdaq_qiskit.passes.routing.paper import PaperLayout, PaperRouting
from lambdaq_qiskit.passes.routing.search import DeadHardwareWarning, LambdaQLayout, LambdaQRouting

__all__ = ["DeadHardwareWarning", "LambdaQLayout", "LambdaQRouting", "PaperLayout", "PaperRouting"]
