"""What a table of results holds: its variables, its metrics, and each run's last row."""

import os
from collections.abc import Collection, Hashable
from typing import TypeAlias

import numpy as np
import pandas as pd

from allerta.batch.design.columns import LEADING_COLUMNS
from allerta.batch.design.plain import Plain
from allerta.batch.results.reading import read_results
from allerta.core import InputError
from allerta.core.parameters import look_up

Results: TypeAlias = pd.DataFrame | str | os.PathLike[str]


def as_frame(results: Results, encoding: str = "") -> pd.DataFrame:
    """Results that have a measurement, and a column `run`. A failed run's row has no step."""
    frame = (
        results if isinstance(results, pd.DataFrame) else read_results(results, encoding=encoding)
    )
    if "step" not in frame or not frame["step"].notna().any():
        raise InputError("these results have no measurements")
    return _in_order_of_step(frame if "run" in frame else frame.assign(run=1))


def _in_order_of_step(frame: pd.DataFrame) -> pd.DataFrame:
    """A user may have sorted a DataFrame. Its runs keep their order."""
    runs, _ = pd.factorize(frame["run"])
    return frame.iloc[np.lexsort((frame["step"].to_numpy(float), runs))]


def variables_and_metrics(frame: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns before `step` that vary, and those after it that hold numbers."""
    columns = list(frame.columns)
    step = columns.index("step")
    variables = []
    for name in columns[:step]:
        if name not in (*LEADING_COLUMNS, "random_seed") and frame[name].astype(str).nunique() > 1:
            variables.append(name)
    metrics = []
    for name in columns[step + 1 :]:
        if name not in ("run", "stop_reason") and _has_numbers(frame[name]):
            metrics.append(name)
    if not metrics:
        raise InputError("these results have no metric that is a number")
    return variables, metrics


def _has_numbers(column: pd.Series) -> bool:
    """Truth values count, though with an empty cell among them their column has no such type."""
    return pd.api.types.is_numeric_dtype(column) or pd.api.types.infer_dtype(column) == "boolean"


def final_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Not by `run` alone, which repeats in the results of several sweeps that were put together."""
    setting = frame.iloc[:, : frame.columns.get_loc("step")].assign(run=frame["run"])
    return frame[~setting.apply(_as_keys).duplicated(keep="last").to_numpy()]


def _as_keys(column: pd.Series) -> pd.Series:
    return column.map(hashable) if column.dtype == object else column


def column_named(name: str, columns: Collection[str], what: str) -> str:
    """A formula's column is found only by its exact text, and the others in either spelling."""
    if name in columns:
        return name
    return look_up(str(name), dict.fromkeys(columns), what)


def hashable(value: Plain) -> Hashable:
    """A variable's value as a key to group by."""
    return str(value) if isinstance(value, list) else value
