"""What a fit shows of itself."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from . import _native, _pickling
from ._display import Listing, Section, to_html, to_text

Form = Literal["full", "brief"]

_HEADING = ("title", "formula", "nobs", "description")
_LIKELIHOOD = ("loglik", "n_parameters", "aic", "bic")
_OPTIONAL = ("reml", "rho", "rho_name", "theta", "icc", "qic")


class Summary(str):
    """Text that displays as it prints, and as tables in a notebook.

    `coefficients` is its table of fixed effects.
    """

    coefficients: pd.DataFrame
    _html: str

    def __repr__(self) -> str:
        return str.__str__(self)

    def _repr_html_(self) -> str:
        return self._html

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "coefficients": _pickling.pack_table(self.coefficients)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, coefficients=_pickling.unpack_table(state["coefficients"]))


def summarize(sections: list[Section], coefficients: pd.DataFrame) -> Summary:
    summary = Summary(to_text(sections))
    summary.coefficients = coefficients
    summary._html = to_html(sections)
    return summary


def variance_table(
    covariances: dict[str, pd.DataFrame],
    correlations: dict[str, pd.DataFrame],
    residual_name: str | None,
    sigma2: float,
) -> pd.DataFrame:
    rows = []
    for group, correlation in correlations.items():
        variances = np.diag(covariances[group])
        # Only joint_lasso takes over 32 effects. Most of them are then zero.
        size = len(variances)
        listed = [a for a in range(size) if size <= 32 or variances[a] > 0 or a == 0]
        for row, a in enumerate(listed):
            earlier = correlation.iloc[a, listed[:row]]
            others = " ".join(f"{value:5.2f}" for value in earlier if earlier.any())
            rows.append((group if a == 0 else "", correlation.index[a], variances[a], others))
    if residual_name:
        rows.append((residual_name, "", sigma2, ""))
    table = pd.DataFrame(rows, columns=["Groups", "Name", "Variance", "Corr"])
    table.insert(3, "Std.Dev.", np.sqrt(table["Variance"]))
    return table if table["Corr"].any() else table.drop(columns="Corr")


def lay_out(
    form: Form,
    report: dict[str, Any],
    coefficients: pd.DataFrame,
    variances: pd.DataFrame,
    vectors: dict[str, pd.DataFrame],
) -> list[Section]:
    """The solver chooses the wording, the order and the cut-offs: see SummaryLayout.cs."""
    values: dict[str, Any] = {
        **{name: report[name] for name in (*_HEADING, *_LIKELIHOOD, "inference_note")},
        **{name: report.get(name) for name in _OPTIONAL},
        "summary": form,
        "r2": list(report["r2"].values()) if report.get("r2") else None,
        "groups": list(report["subjects"]),
        "group_counts": list(report["subjects"].values()),
        "variances": len(variances),
        "coefficients": len(coefficients),
        "coefficient_source": ".coef",
        "vectors": list(vectors),
        "vector_lengths": [len(vector) for vector in vectors.values()],
        "vector_sources": [f".{vector.columns[0]}" for vector in vectors.values()],
        "notes": [*report["notes"], *report["warnings"]],
    }

    def show(section: dict[str, Any]) -> Iterator[str | Listing]:
        title = section["title"]
        if title:
            yield f"{title}:"
        if kind := section["table"]:
            tables = {"Variances": variances, "Coefficients": coefficients}
            shown = (vectors[title] if kind == "Vector" else tables[kind]).head(section["rows"])
            has_header = kind != "Vector" or shown.shape[1] > 1
            if kind == "Vector" and has_header:
                shown = shown.rename(columns={shown.columns[0]: "Estimate"})
            yield Listing(shown, section["more"], index=kind != "Variances", header=has_header)
        for line in section["lines"]:
            yield line["text"] + ("" if line["value"] is None else f"{line['value']:.5g}")
        yield from section["paragraphs"]

    answer = _native.ask({f"host_{name}": value for name, value in values.items()})
    return [list(show(section)) for section in answer["sections"]]
