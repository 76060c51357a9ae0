"""The option `relatedness`, as the solver takes it. It checks the matrices and matches them."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias, Union

import pandas as pd

from . import _native, _table
from ._errors import MixedLassoError

Labelled: TypeAlias = Union[pd.DataFrame, str, os.PathLike[str]]
Relatedness: TypeAlias = Union[Mapping[str, Labelled], Labelled]


def relatedness_option(given: Relatedness) -> dict[str, Any]:
    by_factor = given if isinstance(given, Mapping) else {"": given}
    return {str(factor): _matrix(matrix) for factor, matrix in by_factor.items()}


def _matrix(given: object) -> str | dict[str, Any]:
    if isinstance(given, (str, os.PathLike)):
        return os.path.expanduser(given)
    if not isinstance(given, pd.DataFrame):
        raise MixedLassoError(
            "'relatedness' must give each grouping factor a DataFrame with the subjects as its "
            "index and columns, or the path of a file."
        )
    try:
        values = given.to_numpy(float, na_value=float("nan"))
    except (TypeError, ValueError):
        raise MixedLassoError(
            "A DataFrame in 'relatedness' must hold only numbers, with the labels as its index."
        ) from None
    return {
        "labels": [_table.label(subject) for subject in given.index],
        "columns": [_table.label(subject) for subject in given.columns],
        "values": _native.packed(values),
    }
