"""Fits a Dask data frame whose partitions stay on the workers. See PartitionProtocol.cs.

The solver decides what each pass must sum, and Dask only runs it. No task keeps any state, so
the scheduler can repeat those of a worker that dies.
"""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import _native, _table
from ._errors import MixedLassoError
from ._frames import with_index_columns
from ._progress import run_watched

_FAN_IN = 8
_MOST_BUCKETS = 32


class _Survey(NamedTuple):
    examples: pd.DataFrame
    rows: int
    subjects: int


class _Sums(NamedTuple):
    values: _native.Doubles
    modes: list[str]


def solve(data: Any, x: Any, settings: dict[str, Any]) -> _native.Result:
    import dask

    _require_supported(settings, x)
    options: dict[str, Any] = {**settings, "threads": settings.get("threads") or 1}
    parts = with_index_columns(data, options).to_delayed()
    surveys = [dask.delayed(_survey)(part, k, options) for k, part in enumerate(parts)]
    whole = _reduce(_merge_surveys, [survey[0] for survey in surveys], options)
    whole, repeats = dask.compute(whole, _find_repeats([survey[1] for survey in surveys]))
    for subject, first, second in (repeat for repeat in repeats if repeat):
        raise MixedLassoError(
            f"The subject '{subject}' is in partitions {first} and {second}, but all of a "
            "subject's rows must be in one. Repartition by the grouping column, as in "
            'data.shuffle("id") or data.set_index("id").'
        )

    size = [whole.rows, whole.subjects]
    result = _call(whole.examples, options, host_step="plan", host_size=size)
    passes: list[str] = []
    done: list[_Sums] = []
    while "pass" in result.report:
        passes.append(result.report["pass"])
        request = {**options, "host_step": "sum", "host_passes": passes[-1:]}
        shared = dask.delayed(request, traverse=False)
        sums = [dask.delayed(_sum)(part, k, shared) for k, part in enumerate(parts)]
        done.append(_reduce(_add, sums).compute())
        values = np.concatenate([each.values for each in done])
        table = _native.Table(len(values), [("sums", values)])
        request = dict(options, host_step="solve", host_passes=passes, host_modes=done[-1].modes)
        result = run_watched(lambda report: _native.fit(table, request, report), False)
    return result


def _require_supported(settings: dict[str, Any], x: Any) -> None:
    if settings["model"] != "em_lasso" or "resample" in settings:
        name = settings.get("resample", settings["model"])
        raise MixedLassoError(
            f"{name} takes no Dask data frame: only em_lasso does. Collect it with .compute()."
        )
    if x is not None or not isinstance(settings.get("weights"), (str, type(None))):
        raise MixedLassoError(
            "With a Dask data frame, put the columns of 'x' in it, and name that of 'weights'."
        )
    # This refuses a wrong option before any worker has started.
    _native.ask({**settings, "host_step": "check"})


def _reduce(combine: Callable[..., Any], values: list[Any], *more: Any) -> Any:
    """Combines on the workers, in a tree whose shape, and so whose rounding, is always the same."""
    import dask

    while len(values) > 1:
        groups = [values[first : first + _FAN_IN] for first in range(0, len(values), _FAN_IN)]
        values = [dask.delayed(combine)(group, *more) for group in groups]
    return values[0]


def _find_repeats(subjects: list[Any]) -> list[Any]:
    """Labels meet in buckets by their hash, so that no one process needs them all."""
    import dask

    count = min(_MOST_BUCKETS, math.isqrt(len(subjects)))
    dealt = [dask.delayed(_deal)(labels, count) for labels in subjects]
    return [dask.delayed(_first_repeat)([hand[b] for hand in dealt]) for b in range(count)]


def _deal(labels: list[str], count: int) -> list[Any]:
    values = np.array(labels, dtype=object)
    buckets = pd.util.hash_array(values, categorize=False) % np.uint64(count)
    return [values[buckets == bucket] for bucket in range(count)]


def _first_repeat(by_partition: list[Any]) -> tuple[str, int, int] | None:
    seen: dict[str, int] = {}
    for partition, labels in enumerate(by_partition):
        for label in labels:
            if seen.setdefault(label, partition) != partition:
                return label, seen[label], partition
    return None


def _call(frame: pd.DataFrame, options: dict[str, Any], **more: Any) -> _native.Result:
    table = _table.to_table(frame)
    return _native.fit(table, options | _table.column_kinds(table, frame) | more, lambda _: True)


def _call_on(part: pd.DataFrame, number: int, options: dict[str, Any]) -> _native.Result:
    try:
        return _call(part, options)
    except MixedLassoError as error:
        if not re.search(r"\brow \d", str(error)):
            raise
        raise MixedLassoError(f"In partition {number}: {error}") from None


def _survey(part: pd.DataFrame, number: int, options: dict[str, Any]) -> tuple[_Survey, list[str]]:
    report, arrays = _call_on(part, number, {**options, "host_step": "survey"})
    examples = part.iloc[arrays["examples"].astype(np.intp)]
    return _Survey(examples, report["rows"], len(report["subjects"])), report["subjects"]


def _merge_surveys(surveys: list[_Survey], options: dict[str, Any]) -> _Survey:
    from dask.dataframe.dispatch import concat

    # Dask's own concatenation unites the partitions' categories, as compute() would.
    frame = concat([survey.examples for survey in surveys], ignore_index=True)
    rows = _call(frame, options, host_step="survey").arrays["examples"].astype(np.intp)
    return _Survey(
        frame.iloc[rows],
        sum(survey.rows for survey in surveys),
        sum(survey.subjects for survey in surveys),
    )


def _sum(part: pd.DataFrame, number: int, options: dict[str, Any]) -> _Sums:
    report, arrays = _call_on(part, number, options)
    return _Sums(arrays["sums"], [report["modes"]] if "modes" in report else [])


def _add(parts: list[_Sums]) -> _Sums:
    # A partition with no usable row leaves out the sums that are zero.
    total = np.zeros(max(len(part.values) for part in parts))
    for part in parts:
        total[: len(part.values)] += part.values
    return _Sums(total, [modes for part in parts for modes in part.modes])
