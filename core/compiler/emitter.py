"""Writing the generated code: branches, jumps and loops, and the locals that flow through them."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn

from allerta.core.compiler.values import (
    NONE,
    UNBOUND,
    Either,
    Number,
    Unsupported,
    Value,
    common,
    fits,
    moves,
)

MAX_LINES = 100_000
_MAX_LOOP_PASSES = 12
_RESULT = (None, "result")

Locals = dict[tuple[Any, str], Value]


class Unreachable(Exception):
    """Raised while translating, when control can't get past the line just written."""


@dataclass
class _Edge:
    """One way of arriving where paths meet: its locals, and a gap for the lines that pass them."""

    locals: Locals
    gap: list[str]


@dataclass(eq=False)
class Block:
    """A generated `while`. Python has no goto, so a jump is a chain of `break`s out of these."""

    flag: str
    edges: list[_Edge] = field(default_factory=list)
    crossed_by: dict[str, None] = field(default_factory=dict)


class Emitter:
    """The lines written so far, and the value of each of the source's locals at this point.

    A variable that stands for a value is never changed while that value is in use.
    """

    def __init__(self) -> None:
        self.frames: list[Any] = []  # the calls being translated; `locals` is by (frame, name)
        self.locals: Locals = {}
        self._lines: list[tuple[int, list[str]]] = []
        self._depth = 0
        self._blocks: list[Block] = []
        self._names = 0
        self._zeros: dict[str, str] = {}

    def for_trial(self) -> Emitter:
        trial = Emitter()
        trial.frames, trial.locals, trial._names = list(self.frames), dict(self.locals), self._names
        return trial

    def name(self, stem: str) -> str:
        self._names += 1
        return f"{stem}{self._names}"

    def line(self, *texts: str) -> list[str]:
        """Write lines, and return them as a list that can still be added to."""
        if len(self._lines) > MAX_LINES:
            raise Unsupported("it is too long once all its calls are inlined")
        self._lines.append((self._depth, list(texts)))
        return self._lines[-1][1]

    def let(self, code: str) -> str:
        """Evaluate `code` now, into a new variable."""
        name = self.name("t")
        self.line(f"{name} = {code}")
        return name

    def number(self, code: str, kind: type) -> Number:
        return Number(self.let(code), kind)

    def give_up(self) -> NoReturn:
        self.give_up_if("True")
        raise Unreachable

    def give_up_if(self, condition: str) -> None:
        self.line(f"give_up_if({condition})")

    def give_up_outside(self, number: str, lowest: object, highest: object) -> None:
        self.give_up_if(f"({number} < {lowest}) | ({number} > {highest})")

    @contextlib.contextmanager
    def indented(self, header: str) -> Iterator[None]:
        self.line(header)
        self._depth += 1
        self.line("pass")
        try:
            yield
        finally:
            self._depth -= 1

    def branch(
        self,
        test: Number,
        if_true: Callable[[], Value | None],
        if_false: Callable[[], Value | None],
    ) -> Value:
        """Write an if and an else, and return whichever value they produce."""
        if test.constant is not None:
            return (if_true() if test.constant else if_false()) or NONE
        before, edges = self.locals, []
        for header, arm in ((f"if {test.code}:", if_true), ("else:", if_false)):
            self.locals = dict(before)
            with self.indented(header), contextlib.suppress(Unreachable):
                edges.append(self._edge(arm() or NONE))
        return self._meet(edges)

    def cases(self, value: Value, handle: Callable[[Value], Value | None]) -> Value:
        """Write `handle` once for each thing that `value` may be at run time."""
        if not isinstance(value, Either):
            return handle(value) or NONE

        def case(index: int) -> Value | None:
            if index == len(value.options) - 1:
                return handle(value.options[index])
            return self.branch(
                Number(f"{value.tag} == {index}", bool),
                lambda: handle(value.options[index]),
                lambda: case(index + 1),
            )

        return case(0) or NONE

    def block(self, body: Callable[[Block], Value | None]) -> Value:
        """Write `body`, which can be left early by a `jump` to the block that it is given."""
        block = Block(self.name("leaving"))
        self.line(f"{block.flag} = False")
        with self._while("True", block):
            self.jump(block, body(block) or NONE)
        return self._meet(block.edges)

    def jump(self, block: Block, value: Value = NONE) -> NoReturn:
        block.edges.append(self._edge(value))
        for inner in self._blocks[self._blocks.index(block) + 1 :]:
            inner.crossed_by[block.flag] = None
        self.line(f"{block.flag} = True", "break")
        raise Unreachable

    def loop(self, condition: str, body: Callable[[], object]) -> None:
        """Write a loop. Its body is translated again until the types of its locals settle."""
        entry = self._alive(self.locals)
        carried: Locals = {}
        start, jumps = len(self._lines), [len(block.edges) for block in self._blocks]
        for _ in range(_MAX_LOOP_PASSES):
            self.line(*self._pass_on(carried, entry))
            top = entry | carried
            self.locals, bottom = dict(top), top
            with self._while(condition, Block("")):
                body()
                bottom, gap = self._alive(self.locals), self.line()
            grown = {
                key: common([top.get(key, UNBOUND), value], self._variable)
                for key, value in bottom.items()
                if value != top.get(key, UNBOUND) and not (key in carried and fits(top[key], value))
            }
            if not grown:
                if bottom is not top:
                    gap += self._pass_on(carried, bottom)
                self.locals = top
                return
            carried |= grown
            del self._lines[start:]
            for block, count in zip(self._blocks, jumps, strict=True):
                del block.edges[count:]
        raise Unsupported("a local keeps changing its type in a loop")

    def count(self, start: str, stop: str, body: Callable[[str], object]) -> None:
        """Write a loop that gives `body` each whole number from `start` up to `stop`."""
        counter = self.name("counter")
        self.line(f"{counter} = {start}")

        def once() -> None:
            current = self.let(counter)
            self.line(f"{counter} += 1")
            body(current)

        self.loop(f"{counter} < {stop}", once)

    def text(self) -> list[str]:
        zeros = [f"{name} = {zero}" for name, zero in self._zeros.items()]
        return zeros + ["    " * depth + text for depth, texts in self._lines for text in texts]

    @contextlib.contextmanager
    def _while(self, condition: str, block: Block) -> Iterator[None]:
        self._blocks.append(block)
        with self.indented(f"while {condition}:"), contextlib.suppress(Unreachable):
            yield
        self._blocks.pop()
        self.line(*(f"if {flag}: break" for flag in block.crossed_by))

    def _variable(self, kind: type) -> str:
        name = self.name("v")
        self._zeros[name] = repr(kind()) if kind in (bool, float) else "0"
        return name

    def _alive(self, values: Locals) -> Locals:
        return {key: values[key] for key in values if key[0] in self.frames or key == _RESULT}

    def _edge(self, result: Value) -> _Edge:
        return _Edge(self.locals | {_RESULT: result}, self.line())

    def _meet(self, edges: list[_Edge]) -> Value:
        if not edges:
            raise Unreachable
        self.locals, holders = {}, {}
        for key in {key: None for edge in edges for key in self._alive(edge.locals)}:
            first, *others = values = [edge.locals.get(key, UNBOUND) for edge in edges]
            if any(other != first for other in others):
                first = holders[key] = common(values, self._variable)
            self.locals[key] = first
        for edge in edges:
            edge.gap += self._pass_on(holders, edge.locals)
        return self.locals.pop(_RESULT)

    def _pass_on(self, holders: Locals, values: Locals) -> list[str]:
        pairs = [move for key in holders for move in moves(holders[key], values.get(key, UNBOUND))]
        targets, sources = [pair[0] for pair in pairs], ", ".join(f"({pair[1]})" for pair in pairs)
        if set(targets) & set(re.findall(r"\w+", sources)):  # as in `a, b = b, a`
            return [f"{', '.join(targets)} = {sources}"]
        return [f"{target} = {source}" for target, source in pairs]
