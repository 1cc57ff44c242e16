"""Moves wires in and out of names as a circuit is evaluated, and checks register sizes."""

from collections.abc import Callable

from lambdaq_qiskit.frontends.diagnostics import CompileError, Label, error_at, plural
from lambdaq_qiskit.frontends.lambdaq import syntax as ast
from lambdaq_qiskit.frontends.lambdaq.evaluate_terms import TermEvaluator
from lambdaq_qiskit.frontends.lambdaq.values import Frame, pack, unpack
from lambdaq_qiskit.frontends.lambdaq.wires import Register, Wire
from lambdaq_qiskit.frontends.limits import Budget, LimitError, check_size
from lambdaq_qiskit.frontends.recursion import Task
from lambdaq_qiskit.frontends.source import Span


class UnsizedError(CompileError):
    """Wires were to be made for a register type that states no size."""


class Activation:
    """The wires and variables of one application of a circuit."""

    def __init__(self, terms: TermEvaluator, budget: Budget, frame: Frame) -> None:
        self.frame = Frame(frame)
        self.wires: dict[ast.Name | None, Wire] = {}
        self._terms = terms
        self._budget = budget

    def take(self, pattern: ast.Pattern) -> Task[Wire]:
        """Consume the wires of `pattern`."""
        if isinstance(pattern, ast.Name):
            wire = self.wires.pop(pattern.slot)
            if isinstance(wire, Register):
                wire.require_whole(pattern)
            return wire
        if isinstance(pattern, ast.Element):
            register, positions = yield from self._locate(pattern)
            taken = [register.take(position, pattern) for position in positions]
            return Register(taken) if pattern.stop else taken[0]
        assert isinstance(pattern, ast.Tuple | ast.Elements)
        parts = []
        for part in pattern.parts:
            parts.append((yield self.take(part)))
        return Register(parts) if isinstance(pattern, ast.Elements) else pack(parts)

    def put(self, pattern: ast.Pattern, wire: Wire) -> Task[None]:
        """Bind the wires of `pattern`."""
        if isinstance(pattern, ast.Name):
            self.wires[pattern.slot] = wire
        elif isinstance(pattern, ast.Element):
            register, positions = yield from self._locate(pattern)
            items = _items(wire, len(positions), pattern.span) if pattern.stop else [wire]
            for position, item in zip(positions, items, strict=True):
                register.put(position, item, pattern)
        else:
            assert isinstance(pattern, ast.Tuple | ast.Elements)
            count, is_tuple = len(pattern.parts), isinstance(pattern, ast.Tuple)
            parts = unpack(wire, count) if is_tuple else _items(wire, count, pattern.span)
            for pair in zip(pattern.parts, parts, strict=True):
                yield self.put(*pair)

    def _locate(self, element: ast.Element) -> Task[tuple[Register, range]]:
        index, stop = (yield from self._terms.integer(element.index, self.frame, "an index")), None
        if element.stop is not None:
            stop = yield self._terms.integer(element.stop, self.frame, "an index")
        register = self.wires[element.register.slot]
        positions = register.positions(element, index, stop)
        self._budget.spend(len(positions))
        return register, positions

    def size(self, term: ast.Term) -> Task[int]:
        """The value of a term that is the size of a register."""
        size = yield self._terms.integer(term, self.frame, "the size of a register")
        if size < 0:
            raise error_at(term.span, "R002", "a size cannot be negative", f"this is {size}")
        try:
            return check_size(size)
        except LimitError as error:
            raise error.at(term.span) from None

    def check_sizes(self, written: ast.Annotation, wire: Wire, given_at: Span) -> Task[None]:
        """Refuse registers in `wire` whose sizes are not those `written`."""
        if written.size is not None:
            size = yield self.size(written.size)
            if size != len(wire.items):
                message = f"this circuit needs a register of {plural(size, 'element')}"
                also = [Label(written.span, f"the size here is {size}")]
                raise error_at(given_at, "R002", message, f"given {len(wire.items)}", also=also)
        elif written.has_size:
            for part, part_wire in zip(written.parts, wire, strict=True):
                yield self.check_sizes(part, part_wire, given_at)

    def make(self, written: ast.Annotation, new: Callable[[str], Wire]) -> Task[Wire]:
        """Wires of the type `written`, from `new("Qubit")` and `new("Bit")` in order."""
        if written.kind == "#":
            return (yield self.make(written.parts[0], new)), (
                yield self.make(written.parts[1], new)
            )
        if written.kind != "[]":
            return () if written.kind == "One" else new(written.kind)
        if written.size is None:
            raise unsized(written.span)
        size = yield self.size(written.size)
        self._budget.spend(size)
        return Register([new(written.parts[0].kind) for _ in range(size)])


def unsized(span: Span) -> UnsizedError:
    """The error for a register, declared at `span`, whose size is needed."""
    note = "the inputs of an entry point, and of an adjoint that changes type, need sizes"
    error = error_at(span, "R002", "the size of this register is not known", note=note)
    return UnsizedError(error.diagnostics)


def _items(register: Register, count: int, span: Span) -> list[Wire]:
    if len(register.items) != count:
        message = f"a register of {plural(len(register.items), 'element')} does not fit here"
        raise error_at(span, "R002", message, f"this has room for {count}")
    return register.items
