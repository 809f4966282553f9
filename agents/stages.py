"""The stages of an illness that is had only once."""

import enum
from collections.abc import Sequence
from typing import ClassVar


class Stage(enum.IntEnum):
    SUSCEPTIBLE = 0
    INFECTIOUS = 1
    REMOVED = 2


class Staged:
    """A mixin for agents, on nodes or moving, who go through the stages of SIR."""

    buttons: ClassVar[Sequence[str]] = ("infect",)

    stage: Stage = Stage.SUSCEPTIBLE

    @property
    def susceptible(self) -> bool:
        return self.stage == Stage.SUSCEPTIBLE

    @property
    def infectious(self) -> bool:
        return self.stage == Stage.INFECTIOUS

    @property
    def removed(self) -> bool:
        return self.stage == Stage.REMOVED

    def infect(self) -> None:
        self.stage = Stage.INFECTIOUS
