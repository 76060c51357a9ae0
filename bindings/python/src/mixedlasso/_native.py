"""The C interface through ctypes. No handle outlives the call that made it."""

import base64
import ctypes
import functools
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import POINTER, byref, c_char_p, c_double, c_int32, c_int64, c_void_p
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

from ._binaries import VERSION as VERSION
from ._binaries import advice, open_loader
from ._errors import MixedLassoError, printable

Doubles = NDArray[np.float64]
_Progress = ctypes.CFUNCTYPE(c_int32, c_double, c_void_p)
_INT64_OUT = POINTER(c_int64)
_SIGNATURES: dict[str, list[Any]] = {
    "nml_version": [c_char_p, c_int64],
    "nml_last_error": [c_char_p, c_int64],
    "nml_table_new": [c_int64, _INT64_OUT],
    "nml_table_read_csv": [c_char_p, c_char_p, _INT64_OUT],
    "nml_table_add_numeric": [c_int64, c_char_p, c_void_p, c_int64],
    "nml_table_add_sparse": [c_int64, c_char_p, c_void_p, c_void_p, c_int64, c_int64],
    "nml_table_add_bytes": [c_int64, c_char_p, c_void_p, c_int64, c_int32],
    "nml_table_add_factor": [c_int64, c_char_p, c_void_p, c_int64, c_char_p],
    "nml_table_columns": [c_int64, _INT64_OUT],
    "nml_fit": [c_int64, c_char_p, _Progress, c_void_p, _INT64_OUT],
    "nml_predict": [c_char_p, c_int64, c_char_p, _INT64_OUT],
    "nml_load": [c_char_p, _INT64_OUT],
    "nml_simulate": [c_char_p, _INT64_OUT],
    "nml_result_report": [c_int64, c_char_p, c_int64, _INT64_OUT],
    "nml_result_array": [c_int64, c_char_p, c_void_p, c_int64, _INT64_OUT],
    "nml_free": [c_int64],
}
_ERRORS: dict[int, type[Exception]] = {1: MixedLassoError, 3: MemoryError, 5: OSError}


class Factor(NamedTuple):
    """Positions in `levels`, with -1 for a missing value."""

    codes: NDArray[np.int32]
    levels: list[str]


class Sparse(NamedTuple):
    """A column of `length` rows that is zero outside `rows`."""

    rows: NDArray[np.int32]
    values: Doubles
    length: int


Column: TypeAlias = Union[Doubles, NDArray[np.uint8], NDArray[np.int8], Factor, Sparse]


class Table(NamedTuple):
    """Contiguous columns, which the solver borrows. `source` is a row count or a file."""

    source: int | Path
    columns: list[tuple[str, Column]]


class Result(NamedTuple):
    report: dict[str, Any]
    arrays: dict[str, Doubles]


def fit(table: Table, options: dict[str, Any], progress: Callable[[float], bool]) -> Result:
    """Fits a model. `progress` takes the fraction done, and returns False to cancel."""
    callback = _Progress(lambda fraction, _: not progress(fraction))
    with _open(table) as data:
        return _read(_library().nml_fit, data, _json(options), callback, None)


def serve(options: dict[str, Any]) -> Result:
    """The answer of a service that needs no data: see HostServices.cs."""
    return fit(Table(0, []), options, lambda _: True)


def ask(options: dict[str, Any]) -> dict[str, Any]:
    return serve(options).report


def predict(predictor: str, table: Table, options: dict[str, Any]) -> Result:
    with _open(table) as data:
        return _read(_library().nml_predict, _text(predictor), data, _json(options))


def simulate(options: dict[str, Any]) -> Result:
    return _read(_library().nml_simulate, _json(options))


def read_csv(path: Path, options: dict[str, Any]) -> Result:
    with _handle(_library().nml_table_read_csv, _text(str(path)), _json(options)) as table:
        return _read(_library().nml_table_columns, table)


def load(path: Path) -> Result:
    return _read(_library().nml_load, _text(str(path)))


@functools.cache
def _library() -> ctypes.CDLL:
    library = open_loader()

    def check(status: int, *_: Any) -> Any:
        if status != 0:
            message = ctypes.create_string_buffer(8192)
            library.nml_last_error(message, len(message))
            text = printable(message.value.decode(errors="replace"))
            raise _ERRORS.get(status, RuntimeError)(text)
        return status

    for name, arguments in _SIGNATURES.items():
        function = getattr(library, name)
        function.argtypes, function.restype, function.errcheck = arguments, c_int32, check
    version = ctypes.create_string_buffer(32)
    library.nml_version(version, len(version))
    if (found := version.value.decode()) != VERSION:
        raise OSError(f"mixedlasso {VERSION} found a solver of version {found}. {advice()}")
    return library


def _text(text: str) -> bytes:
    if "\0" in text:
        raise MixedLassoError(f"The name {text!r} holds a zero character.")
    return text.encode(errors="backslashreplace")


def packed(values: NDArray[Any]) -> str:
    """Little-endian doubles in base 64, by rows."""
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _json(options: dict[str, Any]) -> bytes:
    def encode(name: str, value: Any) -> str:
        try:
            return json.dumps(value, allow_nan=False, default=lambda item: item.tolist())
        except (AttributeError, TypeError, ValueError):
            raise MixedLassoError(f"'{name}' cannot be {value!r}.") from None

    pairs = (f"{json.dumps(name)}:{encode(name, value)}" for name, value in options.items())
    return ("{" + ",".join(pairs) + "}").encode()


@contextmanager
def _handle(create: Callable[..., int], *arguments: Any) -> Iterator[c_int64]:
    handle = c_int64()
    try:
        create(*arguments, byref(handle))
        yield handle
    finally:
        _library().nml_free(handle)


@contextmanager
def _open(table: Table) -> Iterator[c_int64]:
    library = _library()
    if isinstance(table.source, Path):
        opened = _handle(library.nml_table_read_csv, _text(str(table.source)), None)
    else:
        opened = _handle(library.nml_table_new, table.source)
    with opened as handle:
        for name, column in table.columns:
            _add(handle, _text(name), column)
        yield handle


def _add(table: c_int64, name: bytes, column: Column) -> None:
    library = _library()
    if isinstance(column, Factor):
        codes, levels = column.codes, json.dumps(column.levels).encode()
        library.nml_table_add_factor(table, name, codes.ctypes.data, len(codes), levels)
    elif isinstance(column, Sparse):
        rows, values = column.rows.ctypes.data, column.values.ctypes.data
        library.nml_table_add_sparse(table, name, rows, values, len(column.rows), column.length)
    elif column.itemsize == 1:
        signed = column.dtype.kind == "i"
        library.nml_table_add_bytes(table, name, column.ctypes.data, len(column), signed)
    else:
        library.nml_table_add_numeric(table, name, column.ctypes.data, len(column))


def _read(create: Callable[..., int], *arguments: Any) -> Result:
    library, length = _library(), c_int64()
    with _handle(create, *arguments) as result:
        library.nml_result_report(result, None, 0, byref(length))
        text = ctypes.create_string_buffer(length.value)
        library.nml_result_report(result, text, len(text), byref(length))
        report = json.loads(text.value)
        arrays = {}
        for name in report.pop("arrays"):
            library.nml_result_array(result, name.encode(), None, 0, byref(length))
            arrays[name] = values = np.empty(length.value)
            library.nml_result_array(
                result, name.encode(), values.ctypes.data, len(values), byref(length)
            )
    return Result(report, arrays)
