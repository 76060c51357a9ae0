"""Other libraries' frames, series and masked arrays as pandas objects, with their names and gaps.

None of those libraries is imported: polars and Arrow are known by their public methods.
"""

import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import MixedLassoError

_FORMULAS = ("formula", "innovation", "autoregressive", "zero_inflation", "hurdle", "variance")
_NAMING_OPTIONS = (*_FORMULAS, "id", "time", "weights", "folds", "censored")


def from_host(values: Any) -> Any:
    """A frame or series of another library as pandas' own, and masked cells as missing ones.

    Anything else is returned as it is.
    """
    if isinstance(values, (pd.DataFrame, pd.Series, pd.Index, pd.api.extensions.ExtensionArray)):
        return values
    if isinstance(values, np.ndarray) and values.dtype.names:
        return from_columns({name: values[name] for name in values.dtype.names})
    if isinstance(values, np.ma.MaskedArray):
        return _unmasked(values)
    if (names := _column_names(values)) is not None:
        try:
            return from_columns({name: values[name] for name in names})
        except (TypeError, LookupError) as error:
            raise MixedLassoError(
                f"The columns of {type(values)} cannot be read: {error} "
                "Collect it, or convert it to a pandas DataFrame."
            ) from None
    if hasattr(values, "to_pylist") or hasattr(values, "to_list"):
        return _series(values)
    return values


def is_partitioned(data: Any) -> bool:
    frames = sys.modules.get("dask.dataframe")
    return frames is not None and isinstance(data, frames.DataFrame)


def with_index_columns(frame: Any, settings: Mapping[str, Any] | None = None) -> Any:
    """Named levels of the index count as columns, as after set_index(["id", "visit"]).

    A fit takes only those that its `settings` name, so that the formula's dot finds no others.
    """
    index = getattr(frame, "index", None)
    levels = list(index.names) if isinstance(index, pd.Index) else [getattr(index, "name", None)]
    names = [
        name
        for name in levels
        if isinstance(name, str) and name not in frame.columns and _is_named(name, settings)
    ]
    if not names:
        return frame
    if is_partitioned(frame):
        return frame.reset_index()
    frame = frame.copy(deep=False)
    for name in names:
        frame[name] = frame.index.get_level_values(levels.index(name))
    return frame


def _is_named(name: str, settings: Mapping[str, Any] | None) -> bool:
    if settings is None:
        return True
    texts = [settings.get(option) for option in _NAMING_OPTIONS]
    pattern = rf"(?<![\w.]){re.escape(name)}(?![\w.])"
    return any(isinstance(text, str) and re.search(pattern, text) for text in texts)


def from_columns(columns: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({name: from_host(values) for name, values in columns.items()})


def _column_names(frame: Any) -> list[Any] | None:
    # The `columns` of an Arrow table are its arrays.
    names = (
        frame.column_names if hasattr(frame, "column_names") else getattr(frame, "columns", None)
    )
    return None if names is None else list(names() if callable(names) else names)


def _unmasked(values: "np.ma.MaskedArray[Any, Any]") -> Any:
    plain, mask = np.asarray(values.data), np.broadcast_to(values.mask, values.shape)
    if not mask.any():
        return plain
    if plain.dtype.kind in "mM":
        return np.where(mask, np.array("NaT", plain.dtype), plain)
    if plain.dtype.kind == "f" or (plain.dtype.kind in "biu" and plain.ndim > 1):
        return np.where(mask, np.nan, plain)
    # As objects, long ids keep their digits and booleans stay booleans.
    return np.where(mask, np.array(None), plain.astype(object))


def _series(values: Any) -> pd.Series:
    dtype = getattr(values, "dtype", getattr(values, "type", None))
    kind = str(dtype).lower()
    if kind.startswith(("float", "double", "int", "uint")) and hasattr(values, "__array__"):
        numbers = np.asarray(values)
        # Integers with gaps arrive as doubles, which would merge long ids.
        if numbers.dtype.kind in ("f" if kind.startswith(("float", "double")) else "iu"):
            return pd.Series(numbers)
    cells = values.to_pylist() if hasattr(values, "to_pylist") else values.to_list()
    if kind.startswith("enum"):
        return pd.Series(pd.Categorical(cells, list(getattr(dtype, "categories"))))
    if kind.startswith(("categor", "dictionary")):
        return pd.Series(pd.Categorical(cells))
    return pd.Series(cells, dtype=object)
