"""Converts what users bring into the solver's columns, without a copy where the layout allows."""

import datetime
import os
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import IO, Any, TypeAlias, Union, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from ._errors import MixedLassoError
from ._frames import from_columns, from_host, is_partitioned
from ._native import Doubles, Factor, Table
from ._read import is_open_file, read_data

Data: TypeAlias = Union[
    pd.DataFrame, Mapping[str, Any], NDArray[np.void], str, os.PathLike[str], IO[Any]
]

_EXACT_INTEGERS = 2**53
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_TIMES = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta")
_EPOCH = datetime.datetime(1970, 1, 1)


class _Text(Factor):
    """Labels that the user never declared as categories."""


class _Ordered(Factor):
    """Categories that the user has put in order."""


class _Days(np.ndarray[Any, np.dtype[np.float64]]):
    """Numbers that were dates or durations."""


def as_source(data: Data) -> pd.DataFrame | Path:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, (str, os.PathLike)):
        return Path(data).expanduser()
    if is_open_file(data):
        return read_data(cast(IO[Any], data))
    if is_partitioned(data):
        raise MixedLassoError(
            "This takes no Dask data frame. Collect it with .compute(), or use .map_partitions()."
        )
    frame = from_columns(data) if isinstance(data, Mapping) else from_host(data)
    if isinstance(frame, pd.DataFrame):
        return frame
    raise MixedLassoError(
        "'data' must be a pandas DataFrame, another frame or a dict of named columns, "
        f"or a file's path, not {type(data)}."
    )


def to_table(source: pd.DataFrame | Path) -> Table:
    if isinstance(source, Path):
        return Table(source, [])
    return Table(len(source), [(str(name), to_column(values)) for name, values in source.items()])


def date_columns(table: Table) -> dict[str, list[str]]:
    """The option that tells the solver which numbers were dates."""
    return {"host_dates": [name for name, column in table.columns if isinstance(column, _Days)]}


def column_kinds(table: Table, source: pd.DataFrame | Path) -> dict[str, list[str]]:
    """The options that tell the solver what a fit's columns were: see HostColumns.cs."""
    padded = getattr(source, "attrs", {}).get("zero_padded", {})
    return {
        **date_columns(table),
        "host_text": [name for name, column in table.columns if isinstance(column, _Text)],
        "host_ordered": [name for name, column in table.columns if isinstance(column, _Ordered)],
        "host_padded": list(padded),
        "host_padded_examples": list(padded.values()),
    }


def add_values(table: Table, values: Any, source: pd.DataFrame | Path, option: str) -> str:
    """Adds an option's value for each row as a column, and returns the column's name."""
    require_aligned(values, source, option)
    if np.ndim(values) != 1:
        raise MixedLassoError(f"'{option}' must be a column name, or one value for each row.")
    table.columns.append((f"({option})", to_column(pd.Series(from_host(values)))))
    return f"({option})"


def to_column(values: pd.Series) -> Doubles | Factor:
    if values.dtype == np.float64:
        return np.ascontiguousarray(values.to_numpy())
    if isinstance(values.dtype, pd.CategoricalDtype):
        declared = _Ordered if values.cat.ordered else Factor
        return _factor(declared, values.cat.codes, values.cat.categories)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf":
        kind = "floating" if values.dtype.kind == "f" else "integer"
    else:
        values = _inferable(values)
        if isinstance(values.dtype, pd.CategoricalDtype):
            return to_column(values)
        if values.isna().all():
            return np.full(len(values), np.nan)
        kind = types.infer_dtype(values.dropna() if values.dtype == object else values)

    if kind in _TIMES:
        return _days(values).view(_Days)
    if kind in _NUMBERS:
        numbers = _doubles(values)
        # Integers that a double cannot tell apart can only be ids.
        if kind not in ("integer", "decimal") or not (np.abs(numbers) >= _EXACT_INTEGERS).any():
            return numbers
    elif kind not in ("string", "boolean"):
        if values.dropna().map(_is_number).all():
            return _doubles(values)
        values = values.map(label, na_action="ignore")
    return _factor(_Text, *pd.factorize(values, sort=True))


def as_days(values: pd.Series) -> Doubles | None:
    """Dates or durations as the solver counts them, and None for anything else."""
    column = to_column(values)
    return column if isinstance(column, _Days) else None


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


def _is_number(value: Any) -> bool:
    return isinstance(value, (Real, Decimal)) and not isinstance(value, bool)


def _inferable(values: pd.Series) -> pd.Series:
    """A column in a type whose cells pandas can classify."""
    if isinstance(values.dtype, pd.SparseDtype):
        return values.sparse.to_dense()
    if hasattr(values.dtype, "pyarrow_dtype"):
        cells = values.astype(object)
        return cells.astype("category") if str(values.dtype).startswith("dictionary") else cells
    return values.astype(object) if isinstance(values.dtype, pd.IntervalDtype) else values


def _doubles(values: pd.Series) -> Doubles:
    if values.dtype == object:
        values = values.where(values.notna(), np.nan)
    return np.ascontiguousarray(values.to_numpy(dtype=np.float64, na_value=np.nan))


def _days(values: pd.Series) -> Doubles:
    """Days since 1970, or of a duration. pandas' nanoseconds would end in the year 2262."""
    if values.dtype.kind in "mM" and not hasattr(values.dtype, "pyarrow_dtype"):
        stamps = values.dt.tz_convert(None) if getattr(values.dtype, "tz", None) else values
        ticks = stamps.to_numpy()
        since = ticks - np.datetime64(0, "D") if values.dtype.kind == "M" else ticks
        return np.ascontiguousarray(since / np.timedelta64(1, "D"))
    codes, distinct = pd.factorize(values.to_numpy(dtype=object))
    return np.ascontiguousarray(np.array([*map(_day, distinct), np.nan])[codes])


def _day(value: Any) -> float:
    if isinstance(value, pd.Period):
        return float(value.asfreq("s", "start").ordinal / 86_400)
    if isinstance(value, np.datetime64):
        value = value - np.datetime64(0, "D")
    elif isinstance(value, datetime.datetime):
        clock = datetime.datetime.combine(value.date(), value.time())
        value = clock - _EPOCH - (value.utcoffset() or datetime.timedelta())
    elif isinstance(value, datetime.date):
        value = value - _EPOCH.date()
    day = np.timedelta64(1, "D") if isinstance(value, np.timedelta64) else datetime.timedelta(1)
    return float(value / day)


def _factor(kind: type[Factor], codes: Any, levels: Any) -> Factor:
    return kind(np.ascontiguousarray(codes, dtype=np.int32), [label(level) for level in levels])


def require_aligned(values: Any, source: pd.DataFrame | Path, name: str) -> None:
    # Matching by label and by position would differ, and either could be meant.
    labelled = isinstance(values, (pd.Series, pd.DataFrame)) and isinstance(source, pd.DataFrame)
    if labelled and not values.index.equals(getattr(source, "index")):
        raise MixedLassoError(
            f"'{name}' and the data have different indexes. "
            "Align them, or pass .to_numpy() to match rows by position."
        )
