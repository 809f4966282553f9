"""Intermediate code as text: for people to read, and as the key of the cache on disk.

Two functions that differ in any way have different listings.
"""

from collections.abc import Iterable

from allerta.core.compiler.ir.nodes import (
    Apply,
    Array,
    Assign,
    Block,
    Call,
    Const,
    Function,
    If,
    InParts,
    Leave,
    Load,
    Node,
    Perform,
    Statement,
    Store,
    Subroutine,
    Var,
    While,
    subroutines_in,
)

_INFIX = ("arithmetic", "compare", "divide_down")


def listing(function: Function) -> str:
    printer = _Printer()
    arguments = ", ".join(map(printer.text, function.arguments))
    printer.lines.append(f"kernel({arguments}):")
    printer.statements(function.body, 1)
    printer.lines += [f"  return {printer.text(function.answer)}", "on giving up:"]
    printer.statements(function.undo, 1)
    for subroutine in subroutines_in(function.body):
        printer.lines.append(f"{printer.name_of(subroutine)}:")
        printer.statements(subroutine.body, 1)
    return "\n".join(printer.lines)


class _Printer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._names: dict[Node | Subroutine, str] = {}

    def statements(self, body: Iterable[Statement], depth: int) -> None:
        indent, text = "  " * depth, self.text
        for statement in body:
            match statement:
                case Assign(target, value):
                    self.lines.append(f"{indent}{text(target)} = {text(value)}")
                case Store(array, index, value):
                    self.lines.append(f"{indent}{text(array)}[{text(index)}] = {text(value)}")
                case Perform(action):
                    self.lines.append(indent + text(action))
                case If(test, if_true, if_false, is_rare):
                    self.lines.append(f"{indent}if {'rarely ' if is_rare else ''}{text(test)}:")
                    self.statements(if_true, depth + 1)
                    if if_false:
                        self.lines.append(f"{indent}else:")
                        self.statements(if_false, depth + 1)
                case While(test, inner):
                    self.lines.append(f"{indent}while {text(test)}:")
                    self.statements(inner, depth + 1)
                case Block(inner):
                    self.lines.append(f"{indent}{self._name(statement, 'block')}:")
                    self.statements(inner, depth + 1)
                case InParts(parts, threads, totals, part, thread, inner):
                    each = f"each {text(part)} of {text(parts)}"
                    on = f"on a {text(thread)} of {text(threads)}"
                    added = ", ".join(map(text, totals))
                    self.lines.append(f"{indent}{each}, {on}, for ({added}):")
                    self.statements(inner, depth + 1)
                case Leave(block):
                    self.lines.append(f"{indent}leave {self._names[block]}")
                case Call(subroutine):
                    self.lines.append(f"{indent}call {self.name_of(subroutine)}")
                case _:
                    raise AssertionError(statement)

    def name_of(self, subroutine: Subroutine) -> str:
        return self._names.get(subroutine) or self._name(subroutine, subroutine.name)

    def text(self, node: Node) -> str:
        if isinstance(node, Var | Array) and node in self._names:
            return self._names[node]
        match node:
            case Var(stem, kind, mutable):
                return f"{self._name(node, stem)}:{'var ' if mutable else ''}{kind.__name__}"
            case Array(stem, dtype):
                return f"{self._name(node, stem)}:{dtype}[]"
            case Const():
                return repr(node.value)
            case Load(array, index):
                return f"{self.text(array)}[{self.text(index)}]"
            case Apply(operation, (left, right)) if operation.name in _INFIX:
                return f"({self.text(left)} {operation.variant} {self.text(right)})"
            case Apply(operation, operands):
                variant = f"[{operation.variant}]" if operation.variant else ""
                return f"{operation.name}{variant}({', '.join(map(self.text, operands))})"
        raise AssertionError(node)

    def _name(self, node: Node | Subroutine, stem: str) -> str:
        """Names are numbered as they first appear, and that first time they show their type."""
        self._names[node] = f"{stem}.{len(self._names)}"
        return self._names[node]
