"""A plan whose runs may be no larger in a worker than they could be where it was made."""

from collections.abc import Mapping

from allerta.batch.design.description import Description
from allerta.batch.design.plan import Plan
from allerta.core import Model
from allerta.spaces.network import size_limit


class BoundedPlan(Plan):
    """A plan checks only some settings beforehand, and many sizes are known only in a run."""

    def __init__(self, experiment: Description, stand_ins: Mapping[str, str] | None = None) -> None:
        super().__init__(experiment, stand_ins)
        self._size_limit = size_limit.get()

    def build(self, run: int) -> Model:
        size_limit.set(self._size_limit)  # and it stays, since turtles and links come in mid-run
        return super().build(run)
