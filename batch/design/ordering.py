"""The order of an experiment's runs. Any run can be found from its number, so none is stored."""

import bisect
import itertools
import math
from collections.abc import Mapping, Sequence

from allerta.batch.design.values import MAX_RUNS
from allerta.core import InputError

Block = Mapping[str, Sequence[object]]


class Design:
    """Blocks that follow one another, each the product of its variables' values.

    In sequential order the last variable changes fastest and repetitions are adjacent. Otherwise
    the first changes fastest and the whole design repeats. Both are as in BehaviorSpace.
    The variables that go `together` are the columns of one table, and so count as one.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        repetitions: int,
        sequential: bool,
        together: Sequence[str] = (),
    ) -> None:
        self._followers = dict.fromkeys(together[1:], together[0]) if together else {}
        self.blocks = blocks
        self.repetitions = repetitions
        self.sequential = sequential
        sizes = [math.prod(len(block[name]) for name in self._leaders(block)) for block in blocks]
        self._starts = [0, *itertools.accumulate(sizes)]
        self.settings = self._starts[-1]
        self.runs = self.settings * repetitions
        if self.runs > MAX_RUNS:
            raise InputError(
                f"the experiment has {self.runs:,} runs, and the limit is {MAX_RUNS:,}"
            )

    def place(self, run: int) -> tuple[int, int]:
        """A run's setting and repetition. Settings count from 0, runs and repetitions from 1."""
        if self.sequential:
            setting, repetition = divmod(run - 1, self.repetitions)
        else:
            repetition, setting = divmod(run - 1, self.settings)
        return setting, repetition + 1

    def setting(self, number: int) -> dict[str, object]:
        """The value of each variable in a setting."""
        index = bisect.bisect_right(self._starts, number) - 1
        block = self.blocks[index]
        # The number within the block is read like digits, with one digit for each variable.
        rest = number - self._starts[index]
        fastest_first = self._leaders(block)[::-1] if self.sequential else self._leaders(block)
        positions = {}
        for name in fastest_first:
            rest, positions[name] = divmod(rest, len(block[name]))
        positions |= {name: positions[leader] for name, leader in self._followers.items()}
        return {name: values[positions[name]] for name, values in block.items()}

    def _leaders(self, block: Block) -> list[str]:
        return [name for name in block if name not in self._followers]

    def varied(self) -> list[str]:
        """The variables that aren't the same in all runs."""
        return [name for name in self.blocks[0] if self._varies(name)]

    def _varies(self, name: str) -> bool:
        first = self.blocks[0][name][0]
        return any(len(block[name]) > 1 or block[name][0] != first for block in self.blocks)


def run_seed(sweep_seed: int, repetition: int) -> int:
    """The seed that a repetition has in every setting. The first one's is the sweep's own.

    An odd multiplier keeps all repetitions distinct, and sweeps with nearby seeds apart.
    """
    return sweep_seed ^ ((repetition - 1) * 0x9E3779B1 & 0xFFFFFFFF)
