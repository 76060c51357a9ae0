"""A fit as text."""

import textwrap
from typing import Any

import pandas as pd


class Summary(str):
    """Text that displays as it prints. `coefficients` is its table of fixed effects."""

    coefficients: pd.DataFrame

    def __repr__(self) -> str:
        return str.__str__(self)


def outline(report: dict[str, Any], coefficients: pd.DataFrame, named: dict[str, pd.Series]) -> str:
    return _join(
        _heading(report),
        _fixed_effects(coefficients[["Estimate"]], 30),
        *_vectors(named),
        _notes(report),
    )


def summarize(
    report: dict[str, Any],
    coefficients: pd.DataFrame,
    variances: pd.DataFrame,
    named: dict[str, pd.Series],
) -> Summary:
    measures = "REML log-likelihood" if report.get("reml") else "Log-likelihood"
    measures += " {loglik:.2f} on {n_parameters:.4g} df, AIC {aic:.2f}, BIC {bic:.2f}"
    spread = [variances.to_string(index=False, float_format=_format)] if len(variances) else []
    if "rho" in report:
        spread.append(f"{report['rho_name']}: rho = {report['rho']:.5g}")
    if "theta" in report:
        spread.append(f"Negative binomial size: theta = {report['theta']:.5g}")
    summary = Summary(
        _join(
            _heading(report),
            "" if report["loglik"] is None else measures.format(**report),
            "\n".join(["Variances:", *spread]) if spread else "",
            _fixed_effects(coefficients, 100),
            *_vectors(named),
            _notes(report, report["inference_note"]),
        )
    )
    summary.coefficients = coefficients
    return summary


def _format(value: float) -> str:
    return f"{value:#.5g}".rstrip(".")


def _join(*sections: str) -> str:
    return "\n\n".join(section for section in sections if section)


def _wrap(lines: list[str | None]) -> str:
    return "\n".join(textwrap.fill(line, 80, subsequent_indent="  ") for line in lines if line)


def _heading(report: dict[str, Any]) -> str:
    groups = "".join(f", {count} groups of {name}" for name, count in report["subjects"].items())
    formula = report["formula"][:300] + (" ..." if len(report["formula"]) > 300 else "")
    data = f"Data: {report['nobs']} rows{groups}"
    return _wrap([report["title"], f"Formula: {formula}", data, report["description"]])


def _fixed_effects(table: pd.DataFrame, most: int) -> str:
    text = table.head(most).to_string(float_format=_format) if len(table) else "none"
    more = f"\n... and {len(table) - most} more: see .coef." if len(table) > most else ""
    return f"Fixed effects:\n{text}{more}"


def _vectors(named: dict[str, pd.Series]) -> list[str]:
    return [
        f"{title}:\n{own.head(100).to_string(float_format=_format)}" for title, own in named.items()
    ]


def _notes(report: dict[str, Any], first: str | None = None) -> str:
    return _wrap([first, *report["notes"], *report["warnings"]])
