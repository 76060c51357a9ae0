"""Variable selection for longitudinal and clustered data."""

from typing import TYPE_CHECKING, Any

from ._bayes import bayes_select
from ._errors import MixedLassoError, MixedLassoWarning
from ._fit import MixedLassoFit, load
from ._generalized import glmm_lasso, gsmm, pgee
from ._joint import joint_lasso
from ._linear import em_lasso, reml_em, reml_lasso
from ._meancov import robust_meancov
from ._native import VERSION as __version__
from ._read import read_data
from ._resample import SplitInference, Stability, split_inference, stability
from ._simulate import simulate_data

if TYPE_CHECKING:
    from ._sklearn import MixedLassoClassifier as MixedLassoClassifier  # noqa: F401
    from ._sklearn import MixedLassoRegressor as MixedLassoRegressor  # noqa: F401

__all__ = [
    "MixedLassoError",
    "MixedLassoFit",
    "MixedLassoWarning",
    "SplitInference",
    "Stability",
    "__version__",
    "bayes_select",
    "em_lasso",
    "glmm_lasso",
    "gsmm",
    "joint_lasso",
    "load",
    "pgee",
    "read_data",
    "reml_em",
    "reml_lasso",
    "robust_meancov",
    "simulate_data",
    "split_inference",
    "stability",
]

# Pickles name a class by its module, and the private modules are free to move.
for _public in (MixedLassoError, MixedLassoFit, MixedLassoWarning):
    _public.__module__ = __name__


def __getattr__(name: str) -> Any:
    # scikit-learn is optional, and slow to import.
    if name not in ("MixedLassoClassifier", "MixedLassoRegressor"):
        raise AttributeError(f"module 'mixedlasso' has no attribute '{name}'")
    from . import _sklearn

    return getattr(_sklearn, name)
