"""The solver's reader of text tables, workbooks and Parquet files."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from . import _native
from ._errors import MixedLassoError


def read_data(
    path: str | os.PathLike[str] | IO[Any],
    *,
    separator: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    text_columns: str | Sequence[str] | None = None,
    na_values: str | float | Sequence[str | float] | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read delimited text, also as .gz, an .xlsx workbook or Parquet, as a model reads a path.

    The format, encoding, separator, decimal mark, header and missing values are detected. A typo
    in a numeric column, a value that reads in two ways, or a last row of totals is an error.

    `path` may also be an open file or a buffer, which is read from where it stands.

    A Parquet file keeps its own types and the order of its categories, and takes only
    `text_columns` and `na_values`. There NA is a label unless `na_values` lists it, and text that
    spells numbers stays text.

    Parameters
    ----------
    separator, decimal
        ",", ";", "|", "tab" or "space", and "." or ",".
    day_first
        Whether 01/02/2024 is in February.
    encoding
        A name such as "windows-1250".
    text_columns
        Columns to read as categories.
    na_values
        The codes that mean missing, in place of "NA" and the other usual ones, as in ["NA", -999].
        A number matches by value. Empty cells are always missing, and so are the usual codes among
        numbers, dates or booleans. So with "", NA is a label in columns of text.
    sheet
        The name of a workbook's sheet, or its number from 1. Needed if several hold data.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    if isinstance(path, (str, os.PathLike)):
        report, arrays = _native.read_csv(Path(path).expanduser(), options)
    else:
        report, arrays = _read_open_file(path, options)
    columns = report["columns"]
    frame = pd.DataFrame(
        {column["name"]: _column(column, arrays[f"column.{j}"]) for j, column in enumerate(columns)}
    )
    # A fit warns if it takes codes such as 007 as numbers.
    if padded := {column["name"]: column["padded"] for column in columns if "padded" in column}:
        frame.attrs["zero_padded"] = padded
    return frame


def is_open_file(value: Any) -> bool:
    # A frame's column named "read" is an attribute too, but no function.
    return callable(getattr(value, "read", None))


def _read_open_file(file: IO[Any], options: dict[str, Any]) -> _native.Result:
    if not is_open_file(file):
        raise TypeError(f"'path' must be a path or an open file, not {type(file)}.")
    content = file.read()
    if isinstance(content, str):
        content, options = content.encode(), {**options, "encoding": "utf-8"}
    # The solver reads only from disk.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "data")
        copy.write_bytes(content)
        try:
            return _native.read_csv(copy, options)
        except MixedLassoError as error:
            name = str(getattr(file, "name", "the buffer"))
            raise MixedLassoError(str(error).replace(str(copy), name)) from None


def _column(description: dict[str, Any], values: _native.Doubles) -> Any:
    if "levels" in description:
        codes = np.nan_to_num(values, nan=-1).astype(int)
        labels = pd.Categorical.from_codes(codes, description["levels"])
        # A fit checks plain text for numbers, and takes categories as meant.
        return labels.astype(object) if "numeric_text" in description else labels
    if description["date"]:
        return pd.to_datetime(np.round(values * 86_400_000), unit="ms")
    return values
