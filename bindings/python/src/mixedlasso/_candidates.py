"""The argument `x`: doubles, bytes, a SciPy sparse matrix, or the path of a PLINK .bed file."""

import os
import sys
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias, Union

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._errors import MixedLassoError
from ._frames import from_host
from ._native import Sparse, Table
from ._table import require_aligned

_BYTES = (np.dtype(np.uint8), np.dtype(np.int8), np.dtype(np.bool_))


class _SparseMatrix(Protocol):
    def tocsc(self) -> Any:
        """Every format of scipy.sparse has this."""


Candidates: TypeAlias = Union[ArrayLike, _SparseMatrix, os.PathLike[str]]


class Named(NamedTuple):
    """A matrix that cannot carry the names of its columns."""

    matrix: Any
    names: list[str]


def is_sparse(x: Any) -> bool:
    # Whoever has such a matrix has imported SciPy.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(x))


def file_option(x: Any) -> dict[str, str]:
    """The option by which a file reaches the solver. Workers may have another current folder."""
    if not isinstance(x, (str, os.PathLike)):
        return {}
    return {"x": str(Path(x).expanduser().absolute())}


def rows_of(x: Any) -> pd.DataFrame:
    """A frame with no columns, for a prediction from `x` alone."""
    if file_option(x):
        raise MixedLassoError("A .bed file needs 'data', whose column 'IID' names the samples.")
    if isinstance(x, pd.DataFrame):
        return pd.DataFrame(index=x.index)
    return pd.DataFrame(index=range(x.shape[0] if is_sparse(x) else len(x)))


def add_candidates(
    table: Table, x: Any, source: pd.DataFrame | Path, known: list[str] | None = None
) -> list[str] | None:
    """Adds the columns of `x` and returns their names. Unnamed ones are `known`, or x1, x2..."""
    if x is None:
        return None
    if file_option(x):
        return []
    if isinstance(x, Named):
        x, known = x
    require_aligned(x, source, "x")
    x = x if is_sparse(x) else from_host(x)
    try:
        matrix = _sparse_matrix(x) if is_sparse(x) else _dense_matrix(x)
    except (TypeError, ValueError) as error:
        raise MixedLassoError(f"'x' must be a numeric matrix: {error}") from None
    if matrix.ndim != 2:
        raise MixedLassoError(f"'x' must have two dimensions, not {matrix.ndim}.")
    rows, count = matrix.shape
    if isinstance(table.source, int) and rows != table.source:
        raise MixedLassoError(f"'x' has {rows} rows, but the data has {table.source}.")
    if isinstance(x, pd.DataFrame):
        names = [str(name) for name in x.columns]
    elif known is not None and len(known) != count:
        raise MixedLassoError(f"'x' has {count} unnamed columns, but the fit had {len(known)}.")
    else:
        names = known or [f"x{j + 1}" for j in range(count)]
    table.columns.extend(zip(names, _sparse_columns(matrix) if is_sparse(x) else matrix.T))
    return names


def _dense_matrix(x: Any) -> NDArray[Any]:
    """The cells by column, with NaN for missing ones. NumPy would read a date as its ticks."""
    dtypes = set(x.dtypes) if isinstance(x, pd.DataFrame) else {np.asarray(x).dtype}
    for dtype in dtypes:
        _require_real(dtype)
    if not all(isinstance(dtype, np.dtype) and dtype.kind != "O" for dtype in dtypes):
        cells = x.to_numpy(dtype=object) if isinstance(x, pd.DataFrame) else np.asarray(x)
        x = np.where(pd.isna(cells), np.nan, cells)
    elif len(dtypes) == 1 and (dtype := dtypes.pop()) in _BYTES:
        return _bytes_by_column(np.asarray(x), np.dtype("i1" if dtype == np.int8 else "u1"))
    return np.require(x, np.float64, ["F_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


def _bytes_by_column(x: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if x.ndim != 2 or (x.dtype == dtype and x.strides[0] == 1):
        return x
    # The solver reads a column at a time, which across rows costs a cache line for each byte.
    # A few rows at a time stay in the cache while they are copied.
    copy = np.empty(x.shape, dtype, order="F")
    for first in range(0, len(x), 64):
        rows = slice(first, first + 64)
        copy[rows] = x[rows]
    return copy


def _sparse_matrix(x: Any) -> Any:
    """Compressed columns of doubles, which are the caller's own if it has them."""
    _require_real(x.dtype)
    if x.ndim != 2:
        return x
    if x.dtype == np.float64:
        return x.tocsc()
    # Repeated entries add up in their own type, as in toarray(): True and True make True.
    copy = x.tocsc(copy=True)
    copy.sum_duplicates()
    return copy.astype(np.float64)


def _sparse_columns(matrix: Any) -> list[Sparse]:
    rows, starts = matrix.indices, matrix.indptr.tolist()
    agree = len(starts) == matrix.shape[1] + 1 and starts[0] == 0 and starts == sorted(starts)
    if not agree or starts[-1] > min(len(rows), len(matrix.data)):
        raise MixedLassoError("The arrays of the sparse 'x' do not agree.")
    if rows.dtype != np.int32:
        # An index that 32 bits cannot hold must stay out of range, for the solver to refuse.
        rows = np.clip(rows, -1, np.iinfo(np.int32).max)
    rows = np.require(rows, np.int32, ["C_CONTIGUOUS", "ALIGNED"])
    values = np.require(matrix.data, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
    length = matrix.shape[0]
    return [Sparse(rows[a:b], values[a:b], length) for a, b in zip(starts, starts[1:])]


def _require_real(dtype: Any) -> None:
    if dtype.kind in "mMc" or isinstance(dtype, pd.PeriodDtype):
        raise TypeError(f"it holds {dtype}. Convert it, or put such columns in the data.")
