"""Source text to `QuantumCircuit`."""
