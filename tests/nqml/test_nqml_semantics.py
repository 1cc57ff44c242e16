"""The compiler against a density-matrix interpreter, on generated programs.

A term is a tuple, and means a list of Kraus operators on all `WIDTH` qubits, qubit 0 the least
significant. The interpreter shares no code with the compiler.
"""

import cmath
import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Operator

from lambdaq_qiskit.frontends import loads_program
from language_checks import paths

WIDTH, INPUTS = 5, 2
IDENTITY = np.eye(2**WIDTH)
AMPLITUDES = {
    "qfalse": (1, 0),
    "qtrue": (0, 1),
    "{(0.6) qfalse + (0.8i) qtrue}": (0.6, 0.8j),
    "{(-0.8i) qfalse + (0.6) qtrue}": (-0.8j, 0.6),
    "{(i) qfalse + (0) qtrue}": (1j, 0),
    "{(1 / sqrt(2)) qfalse + (-1 / sqrt(2)) qtrue}": (0.5**0.5, -(0.5**0.5)),
}
# The text of an amplitude on N states, and the same in Python.
MATRICES = {
    "if int y = (int x + 1) % N then 1 else 0": lambda x, y, n: y == (x + 1) % n,
    "if x = y then exp (i * (1 + int x ^ 2)) else 0": lambda x, y, n: (
        (x == y) * cmath.exp(1j * (1 + x**2))
    ),
    "if int x + int y = N - 1 then i ^ int x else 0": lambda x, y, n: (x + y == n - 1) * 1j**x,
    "2 / N - (if x = y then 1 else 0)": lambda x, y, n: 2 / n - (x == y),
    "exp (2 * pi * i * int x * int y / N) / sqrt N": lambda x, y, n: (
        cmath.exp(2j * math.pi * x * y / n) / n**0.5
    ),
    "exp (i * (int y + 2 * pi * int x * int y / N)) / sqrt N": lambda x, y, n: (
        cmath.exp(1j * (y + 2 * math.pi * x * y / n)) / n**0.5
    ),
}


def flat(kind):
    return [kind] if isinstance(kind, int) else flat(kind[0]) + flat(kind[1])


def on_qubits(entry, qubits):
    """The matrix with entries `entry(x, y)` on `qubits`, the first most significant."""
    mask = sum(1 << qubit for qubit in qubits)
    numbers = [int("".join(str(s >> q & 1) for q in qubits), 2) for s in range(2**WIDTH)]
    matrix = np.zeros_like(IDENTITY, dtype=complex)
    for before, after in itertools.product(range(2**WIDTH), repeat=2):
        if before & ~mask == after & ~mask:
            matrix[after, before] = entry(numbers[before], numbers[after])
    return matrix


def then(first, second):
    return [b @ a for a in first for b in second]


def meaning(term, names, used):
    """The Kraus operators, the type, and how many qubits are then in use."""
    match term:
        case ("name", name):
            return [IDENTITY], names[name], used
        case ("new", text):  # It need only be right on a qubit that is 0.
            return [on_qubits(lambda x, y: AMPLITUDES[text][y] * (x == 0), [used])], used, used + 1
        case ("pair", a, b):
            first, left, used = meaning(a, names, used)
            second, right, used = meaning(b, names, used)
            return then(first, second), (left, right), used
        case ("let", bound, a, b):
            first, kind, used = meaning(a, names, used)
            inner = names | dict(zip(bound, kind if len(bound) == 2 else [kind], strict=True))
            second, kind, used = meaning(b, inner, used)
            return then(first, second), kind, used
        case ("map", a, text):
            first, kind, used = meaning(a, names, used)
            matrix = on_qubits(lambda x, y: MATRICES[text](x, y, 2 ** len(flat(kind))), flat(kind))
            return then(first, [matrix]), kind, used
    keyword, test, a, b = term
    first, qubit, used = meaning(test, names, used)
    one = on_qubits(lambda x, y: x == y == 1, [qubit])
    (ones, kind, used_a), (zeros, _, used_b) = meaning(a, names, used), meaning(b, names, used)
    arms = then([one], ones) + then([IDENTITY - one], zeros)
    return then(first, [sum(arms)] if keyword == "if" else arms), kind, max(used_a, used_b)


def generate(random, names, used, depth, pure):
    """A well-typed term, its text, its type, and how many qubits are then in use."""
    form = random.choice(["map", "map", "pair", "let", "let", "if", "if", "ifm"]) if depth else ""
    if not form and used < WIDTH and (not names or random.random() < 0.4):
        text = random.choice(list(AMPLITUDES))
        return ("new", text), text, used, used + 1
    if not form:
        name = random.choice(sorted(names))
        return ("name", name), name, names[name], used
    a, text, kind, used = generate(random, names, used, random.randrange(depth), pure)
    qubits = flat(kind)
    if form == "pair":
        b, second, right, used = generate(random, names, used, depth - 1, pure)
        return ("pair", a, b), f"({text}, {second})", (kind, right), used
    if form == "map" and len(set(qubits)) == len(qubits):
        matrix = random.choice(list(MATRICES))
        written = matrix.replace("N", str(2 ** len(qubits)))
        return ("map", a, matrix), f"(|{text}> -> x, y. {written})", kind, used
    if form in ("if", "ifm") and isinstance(kind, int):
        form = "if" if pure else form
        visible = {n: k for n, k in names.items() if form == "ifm" or kind not in flat(k)}
        if visible:
            result = random.choice(sorted(visible))
            arms = [generate(random, visible, used, depth - 1, form == "if") for _ in "ab"]
            terms = [("let", ["w"], arm[0], ("name", result)) for arm in arms]
            one, zero = (f"let w = {arm[1]} in {result}" for arm in arms)
            text = f"({form} {text} then {one} else {zero})"
            return (form, a, *terms), text, visible[result], max(arm[3] for arm in arms)
    bound = random.sample("abc", 1 if isinstance(kind, int) else random.choice([1, 2]))
    inner = names | dict(zip(bound, kind if len(bound) == 2 else [kind], strict=True))
    b, body, kind, used = generate(random, inner, used, depth - 1, pure)
    pattern = f"({', '.join(bound)})" if len(bound) == 2 else bound[0]
    return ("let", bound, a, b), f"(let {pattern} = {text} in {body})", kind, used


@settings(max_examples=settings().max_examples * 6)
@given(st.randoms(use_true_random=True))
def test_circuits_mean_what_the_interpreter_says(random):
    names = {"p": 0, "q": 1}
    term, text, kind, used = generate(random, names, INPUTS, 4, pure=False)
    program = loads_program(f"def main p q = {text};", "nqml")
    circuit, kraus = program.circuit, meaning(term, names, INPUTS)[0]
    assert circuit.num_qubits == used
    assert [circuit.find_bit(qubit).index for qubit in program.outputs] == flat(kind)
    if not circuit.num_clbits:
        expected = kraus[0][: 2**used, : 2**INPUTS]
        assert np.allclose(Operator(circuit).data[:, : 2**INPUTS], expected)

    prepared = circuit.copy_empty_like()
    prepared.u(1, 2, 3, 0)
    prepared.cu(2, 1, 0.5, 0, 0, 1)
    start = np.pad(paths(prepared)[0][0].data, (0, 2**WIDTH - 2**used))
    expected = sum(np.outer(k @ start, (k @ start).conj()) for k in kraus)
    for item in circuit.data:
        prepared.append(item)
    actual = sum(np.outer(state.data, state.data.conj()) for state, _ in paths(prepared))
    assert np.allclose(actual, expected[: 2**used, : 2**used])
