"""Turns the arguments of a model function into one call of the solver."""

import os
import re
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias, Union

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _candidates, _native, _partitions, _table
from ._errors import MixedLassoError, MixedLassoWarning
from ._families import family_options
from ._fit import MixedLassoFit
from ._frames import from_host, is_partitioned, with_index_columns
from ._relatedness import relatedness_option
from ._tasks import run_solver

Values: TypeAlias = Union[Mapping[str, float], ArrayLike]

_BY_ROW = ("weights", "folds", "censored")
_RESERVED = (
    "lambda",
    "model",
    "columns",
    "column_terms",
    "subset",
    "resample",
    "task_share",
    "task_results",
)


def fit_model(model: str, arguments: dict[str, Any]) -> MixedLassoFit:
    options = {name.rstrip("_"): _plain(value, name) for name, value in arguments.items()}
    for name, value in options.pop("unknown").items():
        if name in _RESERVED or name.startswith("host_"):
            hint = " Did you mean 'lambda_'?" if name == "lambda" else ""
            raise MixedLassoError(f"Unknown option '{name}'.{hint}")
        options[name] = _plain(value, name) if name == "relatedness" else value

    options.update(family_options(options))
    data, x, progress = options.pop("data"), options.pop("x"), options.pop("progress")
    options["model"] = model
    result, frame, x_names = solve(options, data, x, progress)
    return MixedLassoFit._from_result(result, frame, x_names, options)


def solve(
    settings: dict[str, Any], data: Any, x: Any, progress: bool | None
) -> tuple[_native.Result, pd.DataFrame | None, list[str] | None]:
    """The solver's result, with the data if it is a frame, and the names of the columns of x."""
    frame = names = None
    try:
        if is_partitioned(data):
            result = _partitions.solve(data, x, settings)
        else:
            result, frame, names = _solve_in_memory(settings, data, x, progress)
    except MixedLassoError as error:
        message = str(error).replace("'lambda'", "'lambda_'")
        is_file = isinstance(data, (str, os.PathLike))
        if is_file and re.search("'(decimal|day_first|encoding|text_columns)'", message):
            message += " That is an option of read_data()."
        raise MixedLassoError(message) from None
    for message in result.report["warnings"]:
        warnings.warn(message, MixedLassoWarning, stacklevel=4)
    return result, frame, names


def _solve_in_memory(
    settings: dict[str, Any], data: Any, x: Any, progress: bool | None
) -> tuple[_native.Result, pd.DataFrame | None, list[str] | None]:
    source = with_index_columns(_table.as_source(data), settings)
    options = dict(settings)
    table = _table.to_table(source)
    options["columns"] = _candidates.add_candidates(table, x, source)
    options["x"] = _candidates.file_option(x).get("x")
    for name in _BY_ROW:
        if np.ndim(options.get(name, 0)) > 0:
            options[name] = _table.add_values(table, options[name], source, name)
    result = run_solver(table, options | _table.column_kinds(table, source), progress)
    return result, source if isinstance(source, pd.DataFrame) else None, options["columns"]


def _plain(value: Any, name: str) -> Any:
    """An argument in a form that JSON can hold."""
    if name == "categories" and np.ndim(value) > 0:
        return [_table.label(category) for category in value]
    if name == "relatedness" and value is not None:
        return relatedness_option(value)
    if isinstance(value, (range, set, pd.Index)):
        return list(value)
    if name in _BY_ROW and (plain := from_host(value)) is not value:
        # Only pandas has an index to align.
        return np.asarray(plain)
    if name == "df" and value == np.inf:
        return "Inf"
    if name == "corstr" and np.ndim(value) > 0:
        return np.ravel(value)
    if name not in ("penalty_factor", "start") or value is None:
        return value
    if isinstance(value, MixedLassoFit):
        value = value.coef
    if isinstance(value, (Mapping, pd.Series)):
        return {str(key): "Inf" if item == np.inf else item for key, item in value.items()}
    return ["Inf" if item == np.inf else item for item in np.ravel(value)]
