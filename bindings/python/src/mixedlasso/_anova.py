"""Tables of tests: of a fit's terms, or between nested fits."""

import warnings
from typing import Any

import pandas as pd

from . import _native
from ._errors import MixedLassoError, MixedLassoWarning


def choose_type(report: dict[str, Any], type: int | str | None) -> str:
    if not (tables := report["anova"]):
        raise MixedLassoError(report["anova_refusal"].replace("'lambda'", "'lambda_'"))
    if type is None:
        return str(next(iter(tables)))
    name = {"2": "II", "3": "III"}.get(str(type), str(type))
    if name not in ("II", "III"):
        raise MixedLassoError(f"'type' must be 'II' or 'III', not {type!r}.")
    if name not in tables:
        raise MixedLassoError(
            "There is no test of type III, because an interaction lacks a margin or a cell."
        )
    return name


def as_frame(table: dict[str, Any], columns: dict[str, _native.Doubles]) -> pd.DataFrame:
    frame = pd.DataFrame(columns, table["rows"], copy=True)
    frame.attrs["heading"] = table["heading"]
    return frame


def compare(reports: list[dict[str, Any]]) -> pd.DataFrame:
    names = [report["formula"] for report in reports]
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names, 1)]
    described = [report["comparison"] or "" for report in reports]
    answer = _native.serve({"host_compare": described, "host_names": names})
    for note in answer.report["notes"]:
        warnings.warn(note, MixedLassoWarning, stacklevel=3)
    return as_frame(answer.report["table"], answer.arrays)
