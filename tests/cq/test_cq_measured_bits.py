"""Generated programs that compute with measured bits, against the same programs in Python.

A program measures three random inputs and is deterministic from there, so each shot can be
checked on its own.
"""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit_aer import AerSimulator

from lambdaq_qiskit.frontends import loads_program

# Each construct is a pair: in CQ, and in Python.
INDEX = st.integers(0, 2)
OPERATORS = ["({} ^ {})", "({} & {})", "({} | {})", "({} == {})", "({} < {})", "({} + {} == 1)"]


def both(template, *parts):
    return tuple(template.format(*side) for side in zip(*parts, strict=True))


def indented(python):
    return "".join(f"    {line}\n" for line in python.splitlines())


BITS = st.recursive(
    st.sampled_from(["c[0]", "c[1]", "c[2]", "c[0]", "c[1]", "local", "0", "1"]).map(
        lambda text: (text, text)
    ),
    lambda bits: (
        st.builds(both, st.sampled_from(OPERATORS), bits, bits)
        | bits.map(lambda bit: (f"!{bit[0]}", f"(not {bit[1]})"))
    ),
    max_leaves=3,
)
SIMPLE = st.one_of(
    st.builds(lambda i, e: (f"c[{i}] = {e[0]};", f"c[{i}] = {e[1]}"), INDEX, BITS),
    st.builds(lambda e: (f"local = {e[0]};", f"local = {e[1]}"), BITS),
    st.builds(lambda i, j: (f"measure q[{i}] -> c[{j}];", f"c[{j}] = q[{i}]"), INDEX, INDEX),
    st.builds(lambda i: (f"measure q[{i}] -> local;", f"local = q[{i}]"), INDEX),
    st.builds(lambda i, e: (f"not q[{i}] if {e[0]};", f"q[{i}] ^= {e[1]}"), INDEX, BITS),
    st.just(("call rotate(c);", "c = c[1:] + c[:1]")),
    st.builds(lambda i: (f"call fresh(c[{i}]);", f"c[{i}] = 1"), INDEX),
)


def block(statements):
    """It has a `local` of its own."""
    cq, python = zip(*statements, strict=True)
    lines = ["saved.append(local); local = 0", *python, "local = saved.pop()"]
    return f"{{ cbit local; {' '.join(cq)} }}", "\n".join(lines)


def conditional(test, then, otherwise):
    python = f"if {test[1]}:\n{indented(then[1])}else:\n{indented(otherwise[1])}"
    return f"if ({test[0]}) {then[0]} else {otherwise[0]}", python


def loop(test, body):
    """It takes at most three turns, counted by a hole that moves along some qubits."""
    cq = (
        "{ qbit t[4]; cbit go; not t[0]; not t[1]; not t[2]; measure t[0] -> go; "
        f"while (go & {test[0]}) {{ {body[0]} "
        "t[0] <> t[1]; t[1] <> t[2]; t[2] <> t[3]; measure t[0] -> go; } }"
    )
    return cq, f"for _ in range(3):\n    if not {test[1]}: break\n{indented(body[1])}"


def blocks(depth):
    if depth == 0:
        return st.lists(SIMPLE, min_size=1, max_size=3).map(block)
    inner = blocks(depth - 1)
    compound = st.builds(conditional, BITS, inner, inner) | st.builds(loop, BITS, inner)
    return st.lists(st.one_of(SIMPLE, compound, compound), min_size=1, max_size=4).map(block)


PROGRAM = """
main(qbit q[3], cbit input[3], cbit c[3], cbit final[3]) {
    H q[0]; H q[1]; H q[2];
    call read(q, input); call read(q, c);
    %s
    call read(q, final);
}
read(qbit q[3], cbit c[3]) { measure q[0] -> c[0]; measure q[1] -> c[1]; measure q[2] -> c[2]; }
rotate(cbit c[3]) { cbit first = c[0]; c[0] = c[1]; c[1] = c[2]; c[2] = first; }
fresh(cbit c) { qbit r; not r; measure r -> c; }
"""


def shots(program):
    # Truncation drops the gates of a loop that matter only to its next turn.
    simulator = AerSimulator(method="stabilizer", seed_simulator=1, enable_truncation=False)
    counts = simulator.run(program.circuit, shots=48).result().get_counts()
    places = [program.circuit.find_bit(bit).index for bit in program.outputs]
    assert places == list(range(len(places)))
    return {tuple(int(key.replace(" ", "")[::-1][place]) for place in places) for key in counts}


@settings(max_examples=settings().max_examples * 3)
@given(blocks(2))
def test_program_and_residual_agree_with_python(body):
    program = loads_program(PROGRAM % body[0], "cq")
    for shot in shots(program) | shots(loads_program(program.residual, "cq")):
        state = {"q": list(shot[:3]), "c": list(shot[:3]), "local": 0, "saved": []}
        exec(body[1], state)
        assert list(shot[3:]) == state["c"] + state["q"]


@pytest.mark.parametrize("in_loop", [False, True])
def test_a_sum_of_many_bits_as_a_condition(in_loop):
    test = " + ".join(f"c[{i}]" for i in range(9)) + " < 5"
    toss = "".join(f"H q; measure q -> c[{i}];" for i in range(9))
    action = f"while ({test}) {{ {toss} }}" if in_loop else f"few = {test};"
    program = loads_program(f"f(qbit q, cbit few, cbit c[9]) {{ {toss} {action} }}", "cq")
    for few, *bits in shots(program) | shots(loads_program(program.residual, "cq")):
        assert few == (sum(bits) < 5)
