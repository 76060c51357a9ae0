"""The solver's CSV reader."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _native


def read_data(
    path: str | os.PathLike[str],
    *,
    separator: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    text_columns: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read a delimited file as a model function does when it is given a path.

    The encoding, separator, decimal mark, header and missing values are detected. A typo in a
    numeric column, or a value that reads in two ways, is an error. The options settle such cases.

    Parameters
    ----------
    separator, decimal
        A comma, semicolon, tab or bar, and "." or ",".
    day_first
        Whether 01/02/2024 is in February.
    encoding
        A name such as "windows-1250".
    text_columns
        Columns to read as categories.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    report, arrays = _native.read_csv(Path(path).expanduser(), options)
    return pd.DataFrame(
        {
            own["name"]: _column(own, arrays[f"column.{j}"])
            for j, own in enumerate(report["columns"])
        }
    )


def _column(description: dict[str, Any], values: _native.Doubles) -> Any:
    if "levels" in description:
        codes = np.nan_to_num(values, nan=-1).astype(int)
        return pd.Categorical.from_codes(codes, description["levels"])
    if description["date"]:
        return pd.to_datetime(np.round(values * 86_400_000), unit="ms")
    return values
