"""Writing random source text from rules.

A rule gives a template for one kind of text, and a template has holes:

    $int           any text of the kind "int"
    $one(+ - *)    what the function `one`, marked with @hole, makes of those words
"""

import itertools
import random
import re
import textwrap
from collections import defaultdict
from dataclasses import dataclass, field, replace

_HOLE = re.compile(r"\$([a-z_]+)(?:\(([^()$]*)\))?")


class DoesNotFit(Exception):
    """A template needs what isn't there, such as a local variable. Another is tried instead."""


@dataclass(frozen=True)
class Rule:
    template: str
    needs: frozenset[str]
    nests: bool
    weight: float


_rules = defaultdict(list)
_holes = {}


def define(kind, *templates, needs="", nests=False, weight=1.0):
    """Add ways to write a `kind`, for scopes that have all the traits named in `needs`.

    A rule that `nests` uses up one level of depth, so it may lead back to its own kind.
    """
    for template in templates:
        text = textwrap.dedent(template).strip()
        _rules[kind].append(Rule(text, frozenset(needs.split()), nests, weight))


def hole(function):
    _holes[function.__name__] = function
    return function


@dataclass(frozen=True)
class Scope:
    """A place in a program: what may be written there, and which variables it can see."""

    random: random.Random
    traits: frozenset[str]
    depth: int = 2
    variables: list[tuple[str, str]] = field(default_factory=list)  # (kind, name)
    numbers: itertools.count = field(default_factory=itertools.count)

    def write(self, kind):
        rules = [
            rule
            for rule in _rules[kind]
            if rule.needs <= self.traits and (self.depth > 0 or not rule.nests)
        ]
        while rules:
            [rule] = self.random.choices(rules, [rule.weight for rule in rules])
            try:
                return replace(self, depth=self.depth - rule.nests).fill(rule.template)
            except DoesNotFit:
                rules.remove(rule)
        raise DoesNotFit(kind)

    def fill(self, template):
        return "\n".join(map(self._fill_line, template.splitlines()))

    def _fill_line(self, line):
        indent = line.removesuffix(line.lstrip())
        return _HOLE.sub(self._fill_hole, line).replace("\n", f"\n{indent}")

    def _fill_hole(self, match):
        name, words = match.groups()
        if name in _holes:
            return _holes[name](self, *(words or "").split())
        if name not in _rules or words is not None:
            raise ValueError(f"no rule or hole is called {match[0]}")
        return self.write(name)

    def inner(self, *variables, add="", depth=None):
        """A scope with more variables and other traits. What is declared in it stays in it."""
        return replace(
            self,
            traits=self.traits.union(add.split()),
            depth=self.depth if depth is None else depth,
            variables=[*self.variables, *variables],
        )

    def new_name(self, kind):
        return f"{kind}_{next(self.numbers)}"

    def pick(self, options):
        if not options:
            raise DoesNotFit
        return self.random.choice(options)


@hole
def one(scope, *words):
    return scope.pick(words)


@hole
def if_trait(scope, trait, word, otherwise):
    return word if trait in scope.traits else otherwise


@hole
def variable(scope, kind):
    return scope.pick([name for its_kind, name in scope.variables if its_kind == kind])


@hole
def short(scope, kind):
    """Text of a kind, with nothing nested in it."""
    return scope.inner(depth=0).write(kind)


@hole
def if_any(scope, kind):
    """Text of a kind, or nothing if the scope has no rule for it."""
    try:
        return scope.write(kind)
    except DoesNotFit:
        return ""
