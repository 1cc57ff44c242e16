"""Finds the maximum cut of a square by optimising the ansatz in qaoa.lq with an Estimator."""

from pathlib import Path

import numpy as np
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp, Statevector
from scipy.optimize import minimize

import lambdaq_qiskit as lq

NODES = 4
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0)]


def optimise() -> tuple[float, str]:
    """The expected number of cut edges at the best angles, and the likeliest cut there."""
    args = {"n": NODES, "edges": EDGES, "layers": 2}
    ansatz = lq.load(Path(__file__).with_name("qaoa.lq"), args=args)
    # An edge counts (1 - ZZ) / 2, which is 1 where its ends differ.
    terms = [("ZZ", edge, -0.5) for edge in EDGES] + [("", [], len(EDGES) / 2)]
    cut_size = SparsePauliOp.from_sparse_list(terms, NODES)
    estimator = StatevectorEstimator()

    def loss(angles: np.ndarray) -> float:
        return -float(estimator.run([(ansatz, cut_size, angles)]).result()[0].data.evs)

    best = minimize(loss, np.full(ansatz.num_parameters, 0.5), method="BFGS")
    outcomes = Statevector(ansatz.assign_parameters(best.x)).probabilities_dict()
    return -best.fun, str(max(outcomes, key=outcomes.get))


if __name__ == "__main__":
    expected, cut = optimise()
    print(f"expected cut size {expected:.3f}, likeliest cut {cut}")
