"""Writes the model file, which the solver reads back. See docs/saving.md."""

import json
import math
import os
import secrets
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _native


def write(path: Path, report: dict[str, Any], arrays: dict[str, _native.Doubles]) -> None:
    """Replaces the file whole, or leaves it as it was."""
    text = json.dumps(_plain({**report, "arrays": arrays}), allow_nan=False)
    if path.is_char_device() or path.is_fifo():
        # A rename would replace it, and not write to it.
        path.write_text(text, encoding="utf-8")
        return
    target = path.expanduser().resolve()
    draft = target.with_name(f".mixedlasso-{secrets.token_hex(8)}")
    try:
        with open(draft, "x", encoding="utf-8") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def encode_index(index: pd.Index) -> list[dict[str, Any]]:
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    return [
        {"name": level.name, "dtype": str(level.dtype), "values": list(level)} for level in levels
    ]


def decode_index(levels: list[dict[str, Any]]) -> pd.Index:
    decoded = [
        _typed(pd.Index(level["values"], dtype=object, name=level["name"]), level["dtype"])
        for level in levels
    ]
    return decoded[0] if len(decoded) == 1 else pd.MultiIndex.from_arrays(decoded)


def _typed(labels: pd.Index, dtype: str) -> pd.Index:
    try:
        if dtype.startswith("datetime64") and "," in dtype:
            # The offsets of one zone differ between summer and winter.
            labels = pd.to_datetime(labels, utc=True)
        return labels.astype(dtype)
    except (TypeError, ValueError):
        # Such as intervals, which stay as their text.
        return labels


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, (list, tuple, np.ndarray)):
        return [_plain(item) for item in value]
    if isinstance(value, (np.number, np.bool_)):
        value = value.item()
    if pd.isna(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    return value if isinstance(value, (str, int, float)) else str(value)
