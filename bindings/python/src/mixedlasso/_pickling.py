"""Labels and tables as plain data: pickles of pandas and numpy objects break between versions."""

import importlib.util
import sys
import types
from typing import Any

import numpy as np
import pandas as pd

_REMOVED_MODULE = "pandas.core.indexes.numeric"


def admit_old_indexes() -> None:
    """Version 0.1.0 pickled its indexes, and pandas 2 removed the classes of numeric ones."""
    if _REMOVED_MODULE not in sys.modules and importlib.util.find_spec(_REMOVED_MODULE) is None:
        module = types.ModuleType(_REMOVED_MODULE)
        for name in ("Int64Index", "UInt64Index", "Float64Index"):
            setattr(module, name, pd.Index)
        sys.modules[_REMOVED_MODULE] = module


def plain(value: Any) -> Any:
    """The nearest value that the standard library defines."""
    if isinstance(value, dict):
        return {plain(name): plain(item) for name, item in value.items()}
    if isinstance(value, (list, tuple)):
        return (tuple if isinstance(value, tuple) else list)(map(plain, value))
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, (pd.Timestamp, np.datetime64)):
        return pd.Timestamp(value).to_pydatetime(warn=False)
    if isinstance(value, (pd.Timedelta, np.timedelta64)):
        return pd.Timedelta(value).to_pytimedelta()
    if isinstance(value, (pd.Period, pd.Interval)):
        return str(value)
    return value.tolist() if isinstance(value, (np.generic, np.ndarray)) else value


def pack_index(index: pd.Index) -> dict[str, Any]:
    return {"names": plain(list(index.names)), **_pack_labels(index)}


def unpack_index(packed: dict[str, Any] | pd.Index) -> pd.Index:
    if isinstance(packed, pd.Index):
        return packed
    return _unpack_labels(packed).set_names(packed["names"])


def pack_table(table: pd.DataFrame) -> dict[str, Any]:
    return {"index": pack_index(table.index), "columns": plain(table.to_dict("list"))}


def unpack_table(packed: dict[str, Any] | pd.DataFrame) -> pd.DataFrame:
    if isinstance(packed, pd.DataFrame):
        return packed
    return pd.DataFrame(packed["columns"], unpack_index(packed["index"]))


def _pack_labels(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "range": (index.start, index.stop, index.step)}
    if isinstance(index, pd.MultiIndex):
        levels = [_pack_labels(level) for level in index.levels]
        return {"kind": "levels", "levels": levels, "codes": [_pack_array(c) for c in index.codes]}
    if isinstance(index, pd.CategoricalIndex):
        return {
            "kind": "categories",
            "categories": _pack_labels(index.categories),
            "codes": _pack_array(index.codes),
            "ordered": bool(index.ordered),
        }
    if isinstance(index, pd.IntervalIndex):
        ends = [_pack_labels(index.left), _pack_labels(index.right)]
        return {"kind": "intervals", "ends": ends, "closed": index.closed}
    if isinstance(index, pd.PeriodIndex):
        return {"kind": "periods", "values": _pack_array(index.asi8), "dtype": str(index.dtype)}
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None) or index.tz
        return {"kind": "zoned", "values": _pack_array(index.tz_convert(None)), "zone": zone}
    if isinstance(index.dtype, np.dtype) and index.dtype != object:
        return {"kind": "array", "values": _pack_array(index)}
    return {"kind": "objects", "values": plain(list(index)), "dtype": str(index.dtype)}


def _unpack_labels(packed: dict[str, Any]) -> pd.Index:
    match packed["kind"]:
        case "range":
            return pd.RangeIndex(*packed["range"])
        case "levels":
            levels = [_unpack_labels(level) for level in packed["levels"]]
            return pd.MultiIndex(levels, [_unpack_array(codes) for codes in packed["codes"]])
        case "categories":
            codes, categories = _unpack_array(packed["codes"]), _unpack_labels(packed["categories"])
            return pd.Index(pd.Categorical.from_codes(codes, categories, packed["ordered"]))
        case "intervals":
            left, right = map(_unpack_labels, packed["ends"])
            return pd.IntervalIndex.from_arrays(left, right, packed["closed"])
        case "periods":
            dtype = pd.api.types.pandas_dtype(packed["dtype"])
            return pd.Index(pd.arrays.PeriodArray(_unpack_array(packed["values"]), dtype=dtype))
        case "zoned":
            return (
                pd.Index(_unpack_array(packed["values"]))
                .tz_localize("UTC")
                .tz_convert(packed["zone"])
            )
        case "array":
            return pd.Index(_unpack_array(packed["values"]))
    labels = pd.Index(packed["values"], dtype=object, tupleize_cols=False)
    try:
        return labels.astype(packed["dtype"])
    except (ImportError, TypeError, ValueError):
        # Such as Arrow's types where it is not installed.
        return labels


def _pack_array(values: Any) -> tuple[str, bytes]:
    array = np.asarray(values)
    return array.dtype.str, array.tobytes()


def _unpack_array(packed: tuple[str, bytes]) -> Any:
    return np.frombuffer(packed[1], packed[0]).copy()
