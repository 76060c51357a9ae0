"""statsmodels' family objects as names. They are known by their classes, with no import."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias, Union

from ._errors import MixedLassoError


class _FamilyObject(Protocol):
    @property
    def link(self) -> Any:
        """The link function."""


Family: TypeAlias = Union[str, _FamilyObject]

_FAMILIES = {"Gaussian": "gaussian", "Binomial": "binomial", "Poisson": "poisson", "Gamma": "Gamma"}
_LINKS = ("identity", "log", "logit", "probit", "cloglog", "sqrt")
_POWERS = {1: "identity", 0.5: "sqrt", -1: "inverse"}


def family_options(options: Mapping[str, Any]) -> dict[str, str]:
    """The `family` and the `link` that a family object stands for, or nothing for a name."""
    family: Any = options.get("family")
    kind = family if isinstance(family, type) else type(family)
    if not kind.__module__.startswith("statsmodels."):
        return {}
    if kind.__name__ == "NegativeBinomial":
        raise MixedLassoError(
            "statsmodels' NegativeBinomial holds its alpha fixed. "
            "Write family='negative_binomial', which estimates theta = 1 / alpha."
        )
    if kind.__name__ not in _FAMILIES:
        raise MixedLassoError(f"There is no family for statsmodels' {kind.__name__}.")
    link = (kind() if family is kind else family).link
    return {"family": _FAMILIES[kind.__name__], "link": options.get("link") or _link_name(link)}


def _link_name(link: Any) -> str:
    # Only the class's own name will do: cauchy and loglog inherit from the logit.
    name = type(link).__name__.lower()
    known = name if name in _LINKS else _POWERS.get(getattr(link, "power", 0))
    if known is None:
        raise MixedLassoError(f"There is no link for statsmodels' {type(link).__name__}.")
    return known
