"""Converts what users bring into the solver's columns, without a copy where the layout allows."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias, Union

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from ._errors import MixedLassoError
from ._native import Doubles, Factor, Table

Data: TypeAlias = Union[pd.DataFrame, Mapping[str, Any], NDArray[np.void], str, os.PathLike[str]]

_EXACT_INTEGERS = 2**53
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def as_source(data: Data) -> pd.DataFrame | Path:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, (str, os.PathLike)):
        return Path(data).expanduser()
    if isinstance(data, Mapping) or getattr(getattr(data, "dtype", None), "names", None):
        return pd.DataFrame(data)
    raise MixedLassoError(
        f"'data' must be a pandas DataFrame, a dict of columns or a CSV path, not {type(data)}."
    )


def to_table(source: pd.DataFrame | Path) -> Table:
    if isinstance(source, Path):
        return Table(source, [])
    return Table(len(source), [(str(name), to_column(values)) for name, values in source.items()])


def add_values(table: Table, values: Any, source: pd.DataFrame | Path, option: str) -> str:
    """Adds an option's value for each row as a column, and returns the column's name."""
    _require_aligned(values, source, option)
    if np.ndim(values) != 1:
        raise MixedLassoError(f"'{option}' must be a column name, or one value for each row.")
    table.columns.append((f"({option})", to_column(pd.Series(values))))
    return f"({option})"


def add_candidates(
    table: Table, x: Any, source: pd.DataFrame | Path, known: list[str] | None = None
) -> list[str] | None:
    """Adds the columns of `x` and returns their names. Unnamed ones are `known`, or x1, x2..."""
    if x is None:
        return None
    _require_aligned(x, source, "x")
    try:
        named = isinstance(x, pd.DataFrame)
        values = x.to_numpy(dtype=np.float64, na_value=np.nan) if named else x
        matrix = np.require(values, np.float64, ["F_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError) as error:
        raise MixedLassoError(f"'x' must be a dense numeric matrix: {error}") from None
    if matrix.ndim != 2:
        raise MixedLassoError(f"'x' must have two dimensions, not {matrix.ndim}.")
    rows, count = matrix.shape
    if isinstance(table.source, int) and rows != table.source:
        raise MixedLassoError(f"'x' has {rows} rows, but the data has {table.source}.")
    if named:
        names = [str(name) for name in x.columns]
    elif known is not None and len(known) != count:
        raise MixedLassoError(f"'x' has {count} unnamed columns, but the fit had {len(known)}.")
    else:
        names = known or [f"x{j + 1}" for j in range(count)]
    table.columns.extend(zip(names, matrix.T))
    return names


def to_column(values: pd.Series) -> Doubles | Factor:
    if values.dtype == np.float64:
        return np.ascontiguousarray(values.to_numpy())
    if isinstance(values.dtype, pd.CategoricalDtype):
        return _factor(values.cat.codes, values.cat.categories)

    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    elif isinstance(values.dtype, pd.IntervalDtype):
        values = values.astype(object)
    kind = types.infer_dtype(values, skipna=True)
    if values.isna().all():
        return np.full(len(values), np.nan)
    if kind in ("datetime64", "datetime", "date"):
        return _doubles(
            (pd.to_datetime(values, utc=True) - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
        )
    if kind in ("timedelta64", "timedelta"):
        return _doubles(pd.to_timedelta(values) / pd.Timedelta(days=1))
    if kind in _NUMBERS:
        numbers = _doubles(values)
        # Integers that a double cannot tell apart can only be ids.
        if kind != "integer" or np.nanmax(np.abs(numbers)) < _EXACT_INTEGERS:
            return numbers
    elif kind not in ("string", "boolean"):
        values = values.map(label, na_action="ignore")
    return _factor(*pd.factorize(values, sort=True))


def group_labels(levels: list[str], values: pd.Series | None) -> pd.Index:
    """The solver names groups by text. Users look them up by the values that they gave."""
    if values is not None:
        given = {label(value): value for value in values.dropna().unique().tolist()}
        return pd.Index([given.get(level, level) for level in levels], tupleize_cols=False)
    whole = all(re.fullmatch("0|-?[1-9][0-9]*", level) for level in levels)
    return pd.Index([int(level) for level in levels] if whole else levels)


def label(value: Any) -> str:
    """A level as the solver and R spell it."""
    if isinstance(value, (bool, np.bool_)):
        return str(value).upper()
    if isinstance(value, (float, np.floating)) and float(value).is_integer():
        return str(int(value))
    return str(value)


def _doubles(values: pd.Series) -> Doubles:
    return np.ascontiguousarray(values.to_numpy(dtype=np.float64, na_value=np.nan))


def _factor(codes: Any, levels: Any) -> Factor:
    return Factor(np.ascontiguousarray(codes, dtype=np.int32), [label(level) for level in levels])


def _require_aligned(values: Any, source: pd.DataFrame | Path, name: str) -> None:
    # Matching by label and by position would differ, and either could be meant.
    labelled = isinstance(values, (pd.Series, pd.DataFrame)) and isinstance(source, pd.DataFrame)
    if labelled and not values.index.equals(getattr(source, "index")):
        raise MixedLassoError(
            f"'{name}' and the data have different indexes. "
            "Align them, or pass .to_numpy() to match rows by position."
        )
