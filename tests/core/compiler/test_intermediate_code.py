"""The intermediate code: what is proved about it, and the listing that the cache knows it by."""

import pytest

from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.builder import Builder
from allerta.core.compiler.ir.effects import can_run_without_branches, effects_of
from allerta.core.compiler.ir.listing import listing
from allerta.core.compiler.ir.nodes import Array, Const, Function, Var, apply
from allerta.core.compiler.ir.operations import Operation
from allerta.core.compiler.machine.python_runtime import PythonRuntime
from allerta.core.compiler.machine.runtime import Runtime

ROW, AGE = Var("row", int), Array("age", "int64", field="age")


def written(write):
    code = Builder()
    write(code)
    return code.body


def test_arithmetic_on_an_agents_own_field_stays_on_it():
    code = written(lambda code: code.store(AGE, ROW, AGE[ROW] + 1))
    effects = effects_of(code)
    assert (effects.stays_on(ROW), effects.only_looks_at(ROW)) == (True, False)
    assert (effects.written_fields(), effects.may_give_up) == ({"age"}, False)
    assert can_run_without_branches(code)


@pytest.mark.parametrize(
    "write",
    [
        lambda code: code.let(AGE[ROW + 1]),
        lambda code: code.let(AGE[Var("row", int)]),  # another variable, whatever it is called
        lambda code: code.store(Array("work", "int64"), ROW, 1),
        lambda code: code.while_(AGE[ROW] > 0),
    ],
)
def test_anything_else_does_not(write):
    assert not effects_of(written(write)).stays_on(ROW)


def test_changing_a_global_is_more_than_looking():
    total = Var("total", int, mutable=True, of_model=True)
    effects = effects_of(written(lambda code: code.assign(total, 1)))
    assert (effects.changes_model, effects.only_looks_at(ROW)) == ({total}, False)


def test_a_new_operation_is_unsafe_until_it_declares_otherwise():
    unknown = written(lambda code: code.let(apply(Operation("new"), AGE, ROW)))
    effects = effects_of(unknown)
    assert (effects.may_give_up, effects.written_fields()) == (True, {"age"})
    assert (effects.stays_on(ROW), effects.needs_own_thread) == (False, True)
    assert not can_run_without_branches(unknown)

    promises = dict.fromkeys(("never_gives_up", "pure", "quick", "speculable"), True)
    declared = written(lambda code: code.let(apply(Operation("new", **promises), AGE[ROW])))
    assert effects_of(declared).only_looks_at(ROW)
    assert not effects_of(declared).may_give_up
    assert can_run_without_branches(declared)


def test_every_operation_has_instructions():
    tables = [found for found in vars(operations).values() if isinstance(found, dict)]
    everything = [*vars(operations).values(), *(one for table in tables for one in table.values())]
    names = {one.name for one in everything if isinstance(one, Operation)}
    assert names == {
        name for name in {*vars(Runtime), *vars(PythonRuntime)} if not name.startswith("_")
    }


def test_code_that_differs_has_another_listing_and_equal_code_the_same():
    def listed(value, dtype="int64", mutable=False):
        answer, array = Var("answer", int, mutable), Array("a", dtype)
        body = written(lambda code: code.store(array, answer, value))
        return listing(Function([array], body, [], answer))

    values = [Const(1), Const(1.0), Const(True), Const(0.0), Const(-0.0), ROW < 1, ROW <= 1]
    listings = [*map(listed, values), listed(1, dtype="int32"), listed(1, mutable=True)]
    assert len(set(listings)) == len(listings)
    assert listed(1) == listings[0]
