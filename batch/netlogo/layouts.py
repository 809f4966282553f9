"""BehaviorSpace's four layouts, as NetLogo 6.4 and 7 write them. Failed runs are left out."""

import functools
import importlib.metadata
import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import TypeGuard, cast

from allerta.batch.design.plain import Plain, plain_list
from allerta.batch.design.plan import Plan
from allerta.batch.loading import full_name
from allerta.batch.netlogo.spool import Spool
from allerta.batch.results.cells import java_double, netlogo_cells
from allerta.batch.results.result import Result, Row
from allerta.batch.results.tidy import Layout


class _NetLogoLayout(Layout):
    def __init__(self, plan: Plan, started: str) -> None:
        super().__init__(plan, started)
        self.variables = list(plan.variables.labels.values())
        self.metrics = list(plan.metrics)

    def head(self) -> str:
        when = datetime.fromisoformat(self.started)
        producer = f"BehaviorSpace results (Allerta {importlib.metadata.version('allerta')})"
        lines = [
            _line(producer, f"{type(self).__name__} version 2.0"),
            _line(_on_one_line(full_name(self.plan.model))),
            _line(_on_one_line(self.plan.experiment.name or "experiment")),
            _line(f"{when:%m/%d/%Y %H:%M:%S}:{when.microsecond // 1000:03} {when:%z}"),
            _line("min-pxcor", "max-pxcor", "min-pycor", "max-pycor"),
            _line(0, 0, 0, 0),
        ]
        return "".join(lines)

    def values(self, setting: int) -> list[Plain]:
        return plain_list(self.plan.design.setting(setting).values())

    def setting_of(self, run: int) -> int:
        setting, _ = self.plan.design.place(run)
        return setting

    def values_of_run(self, run: int) -> list[Plain]:
        return self.values(self.setting_of(run))


class Table(_NetLogoLayout):
    """A row for each measurement."""

    def head(self) -> str:
        return super().head() + _line("[run number]", *self.variables, "[step]", *self.metrics)

    def add(self, result: Result) -> str:
        values = self.values_of_run(result.run)
        return "".join(_line(result.run, *values, *row) for row in result.rows)


class Spreadsheet(_NetLogoLayout):
    """A block of columns for each run. The blocks are spooled by line, to be written across."""

    def __init__(self, plan: Plan, started: str) -> None:
        super().__init__(plan, started)
        self._titles = ["[run number]", *self.variables]
        if plan.measures_along:
            self._titles += ["[reporter]", "[final]", "[min]", "[max]", "[mean]"]
        self._line_of_total_steps = len(self._titles)
        self._titles.append("[total steps]")
        if self.metrics:
            self._titles.append("[all run data]" if plan.measures_along else "[final value]")
        self._width = 1 + len(self.metrics)  # of a block
        self._blocks = 0
        self._spool = Spool[str]()

    def add(self, result: Result) -> str:
        if result.rows:
            for line, cells in enumerate(self._block(result)):
                self._spool.add(line, self._blocks, netlogo_cells(cells))
            self._blocks += 1
        return ""

    def _block(self, result: Result) -> list[Sequence[Plain]]:
        """A run's cells on the line of each title, and then its measurements."""
        names = ["[step]", *self.metrics]
        final = result.rows[-1]
        block: list[Sequence[Plain]] = [[result.run] * self._width]
        for value in self.values_of_run(result.run):
            block.append([value] + [None] * len(self.metrics))
        if self.plan.measures_along:
            block += [names, final]
            columns = [_numbers_in(column) for column in zip(*result.rows, strict=True)]
            for statistic in (min, max, _mean):
                block.append([statistic(column) if column else None for column in columns])
        block.append([final[0]] * self._width)
        if self.metrics:
            block += [names, *result.rows]
        return block

    def tail(self) -> Iterator[str]:
        for line, parts in itertools.groupby(self._spool, key=operator.itemgetter(0)):
            if line < len(self._titles):
                yield netlogo_cells([self._titles[line]])
            # Runs that ended early have nothing on the later lines.
            written = 0
            for _, block, cells in parts:
                yield self._empty_blocks(block - written) + "," + cells
                written = block + 1
            yield self._empty_blocks(self._blocks - written) + "\n"
            if line == self._line_of_total_steps and self.metrics:
                yield "\n"

    def _empty_blocks(self, count: int) -> str:
        return "," * (self._width * count)


class Stats(_NetLogoLayout):
    """Means and deviations by setting and step, of the metrics that are always numbers or lists."""

    def __init__(self, plan: Plan, started: str) -> None:
        super().__init__(plan, started)
        self._spool = Spool[list[Plain]]()
        self._shapes: list[set[str]] = [set() for _ in self.metrics]  # seen so far, of each

    def add(self, result: Result) -> str:
        for step, *values in result.rows:
            self._spool.add(self.setting_of(result.run), cast("int", step), values)
            for shapes, value in zip(self._shapes, values, strict=True):
                if value is not None:
                    shapes.add(_shape(value))
        return ""

    def tail(self) -> Iterator[str]:
        kept = [i for i, shapes in enumerate(self._shapes) if shapes in ({"number"}, {"list"})]
        titles = []
        for index in kept:
            titles += [f"(mean) {self.metrics[index]}", f"(std) {self.metrics[index]}"]
        yield _line(*self.variables, "[step]", *titles)
        for (setting, step), group in itertools.groupby(self._spool, key=operator.itemgetter(0, 1)):
            rows = [values for _, _, values in group]
            cells: list[Plain] = []
            for index in kept:
                cells += _mean_and_deviation([row[index] for row in rows])
            yield _line(*self.values(setting), step, *cells)


class Lists(_NetLogoLayout):
    """A row for each measurement that is a list, with a column for each of its items."""

    def __init__(self, plan: Plan, started: str) -> None:
        super().__init__(plan, started)
        self._spool = Spool[Row]()
        self._longest = 0

    def add(self, result: Result) -> str:
        for step, *values in result.rows:
            for index, value in enumerate(values):
                if isinstance(value, list):
                    self._spool.add(result.run, index, [step, *value])
                    self._longest = max(self._longest, len(value))
        return ""

    def tail(self) -> Iterator[str]:
        places = [f"[{place}]" for place in range(self._longest)]
        yield _line("[reporter]", "[run number]", *self.variables, "[step]", *places)
        for run, index, cells in self._spool:
            yield _line(self.metrics[index], run, *self.values_of_run(run), *cells)


def _line(*values: Plain) -> str:
    return netlogo_cells(values) + "\n"


def _on_one_line(text: str) -> str:
    return " ".join(text.splitlines())


def _is_number(value: Plain) -> TypeGuard[float]:
    return type(value) in (int, float)  # which leaves out bool


def _numbers_in(values: Iterable[Plain]) -> list[float]:
    return [value for value in values if _is_number(value)]


def _shape(value: Plain) -> str:
    if _is_number(value):
        return "number"
    if isinstance(value, list) and all(map(_is_number, value)):
        return "list"
    return "other"


def _mean(numbers: list[float]) -> float:
    # Added one by one as NetLogo does, because `sum` rounds differently from Python 3.12 on.
    return functools.reduce(operator.add, numbers) / len(numbers)


def _deviation(numbers: list[float]) -> float | None:
    """As in NetLogo, it takes at least three numbers."""
    if len(numbers) <= 2:
        return None
    mean = _mean(numbers)
    return math.sqrt(_mean([(number - mean) * (number - mean) for number in numbers]))


def _mean_and_deviation(values: list[Plain]) -> list[Plain]:
    """Two cells for values that are all numbers, or else all lists, which go place by place."""
    if lists := [value for value in values if isinstance(value, list)]:
        places = [_numbers_in(place) for place in itertools.zip_longest(*lists)]
        return [_java_list(map(_mean, places)), _java_list(map(_deviation, places))]
    numbers = _numbers_in(values)
    if not numbers:  # the metric is undefined at this step in every run
        return [None, None]
    deviation = _deviation(numbers)
    return [_mean(numbers), "N/A" if deviation is None else deviation]


def _java_list(numbers: Iterable[float | None]) -> str:
    items = ["N/A" if number is None else java_double(number) for number in numbers]
    return f"[{' '.join(items)}]"
