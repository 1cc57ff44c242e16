"""How the search shares out its budget, which is what the widths of all its passes add up to."""

from typing import NamedTuple

import numpy as np

from lambdaq_qiskit.mapping.problem import Problem

# The first round has this many trials for each square root of the budget: a larger one is best
# shared evenly between more trials and wider ones.
_POPULATION = 0.6
# Beyond this many qubits an annealed start can halve the gates, so the trials run far enough
# down the usual recipes to include one.
_WIDE = 50
# The first round's share of the budget; the later ones split the rest evenly.
_FIRST_SHARE = 0.4
# Each round keeps one trial in so many.
_SHRINK = 3.0
# With this many blocks a qubit the start matters little, so a budget below this is better spent on
# two wide passes than on going back and forth.
_LONG = 15
_SCARCE = 60
# The narrow passes that choose their style then get one part in so many.
_CHOOSING_PARTS = 10
# These bound the memory and the Python overhead at high effort.
_MAX_WIDTH = 1024
MAX_TRIALS = 256


class Round(NamedTuple):
    trials: int  # An even number, to fill two cores.
    width: int
    returns: bool  # Whether each trial makes a second pass, back from where its first one ended.


def rounds_for(problem: Problem, budget: float) -> list[Round]:
    qubits = len(problem.interacting)
    fewest = 4 if qubits > _WIDE else 2
    if len(problem.pairs) > _LONG * qubits and budget < _SCARCE:
        width = beam_width(budget / _CHOOSING_PARTS / fewest)
        rest = budget - fewest * width
        return [Round(fewest, width, returns=False), Round(2, beam_width(rest / 2), returns=False)]
    sizes = [2 * int(np.clip(_POPULATION * budget**0.5 + 1, fewest, MAX_TRIALS) / 2)]
    while sizes[-1] > 2:
        sizes.append(2 * max(1, round(sizes[-1] / _SHRINK / 2)))
    later = [(1 - _FIRST_SHARE) / (len(sizes) - 1) for _ in sizes[1:]]
    return [
        Round(size, beam_width(budget * share / size / 2), returns=True)
        for size, share in zip(sizes, [1 - sum(later), *later], strict=True)
    ]


def beam_width(budget: float) -> int:
    return int(np.clip(budget, 1, _MAX_WIDTH))
