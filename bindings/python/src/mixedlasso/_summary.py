"""What a fit shows of itself."""

from typing import Any

import pandas as pd

from . import _pickling
from ._display import Listing, Section, to_html, to_text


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


def outline(
    report: dict[str, Any], coefficients: pd.DataFrame, named: dict[str, pd.Series]
) -> list[Section]:
    return [
        _heading(report),
        ["Fixed effects:", Listing(coefficients[["Estimate"]], 30, ".coef")],
        *_vectors(named),
        [*report["notes"], *report["warnings"]],
    ]


def summarize(
    report: dict[str, Any],
    coefficients: pd.DataFrame,
    variances: pd.DataFrame,
    named: dict[str, pd.Series],
) -> Summary:
    measures = "REML log-likelihood" if report.get("reml") else "Log-likelihood"
    measures += " {loglik:.2f} on {n_parameters:.4g} df, AIC {aic:.2f}, BIC {bic:.2f}"
    spread: Section = [Listing(variances, index=False)] if len(variances) else []
    if report.get("rho") is not None:
        spread.append(f"{report['rho_name']}: rho = {report['rho']:.5g}")
    if "theta" in report:
        spread.append(f"Negative binomial size: theta = {report['theta']:.5g}")
    sections: list[Section] = [
        _heading(report),
        [] if report["loglik"] is None else [measures.format(**report)],
        ["Variances:", *spread] if spread else [],
        ["Fixed effects:", Listing(coefficients, 100, ".coef")],
        *_vectors(named),
        [*filter(None, [report["inference_note"]]), *report["notes"], *report["warnings"]],
    ]
    summary = Summary(to_text(sections))
    summary.coefficients, summary._html = coefficients, to_html(sections)
    return summary


def _heading(report: dict[str, Any]) -> Section:
    groups = "".join(f", {count} groups of {name}" for name, count in report["subjects"].items())
    formula = report["formula"][:300] + (" ..." if len(report["formula"]) > 300 else "")
    data = f"Data: {report['nobs']} rows{groups}"
    return [report["title"], f"Formula: {formula}", data, report["description"]]


def _vectors(named: dict[str, pd.Series]) -> list[Section]:
    return [
        [f"{title}:", Listing(own.to_frame(), 100, f".{own.name}", header=False)]
        for title, own in named.items()
    ]
