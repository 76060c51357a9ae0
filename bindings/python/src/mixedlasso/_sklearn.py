"""scikit-learn estimators."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import validation
from sklearn.utils.multiclass import check_classification_targets

from ._candidates import Named, is_sparse
from ._errors import MixedLassoError, MixedLassoWarning
from ._fit import MixedLassoFit
from ._frames import from_host
from ._generalized import glmm_lasso
from ._table import label

_Self = TypeVar("_Self", bound="_MixedLasso")
_Column = str | int
_GROUPS, _RESPONSE = "(groups)", "(y)"


class _MixedLasso(BaseEstimator):
    # With metadata routing on, a search then passes `groups` here as well as to its splitter.
    __metadata_request__fit = {"groups": True}

    def __init__(
        self,
        *,
        groups: _Column | None = None,
        random_slopes: Sequence[_Column] = (),
        penalty: str | None = None,
        l1_ratio: float | None = None,
        lambda_: ArrayLike | None = None,
        n_lambda: int | None = None,
        max_terms: int | None = None,
        unpenalized: Sequence[_Column] = (),
        standardize: bool | None = None,
        tune: str | None = None,
        refit: bool | None = None,
        tol: float | None = None,
        threads: int | None = None,
        random_state: int | None = None,
    ) -> None:
        self.groups = groups
        self.random_slopes = random_slopes
        self.penalty = penalty
        self.l1_ratio = l1_ratio
        self.lambda_ = lambda_
        self.n_lambda = n_lambda
        self.max_terms = max_terms
        self.unpenalized = unpenalized
        self.standardize = standardize
        self.tune = tune
        self.refit = refit
        self.tol = tol
        self.threads = threads
        self.random_state = random_state

    def __sklearn_is_fitted__(self) -> bool:
        # By its last character, the parameter lambda_ would pass for a result.
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _fit(self, X: Any, y: Any, groups: Any, weights: Any, family: str) -> NDArray[np.float64]:
        """Sets `model_`, and returns a coefficient for each column of X."""
        frame, sparse = self._inputs(X, groups, reset=True)
        validation.check_consistent_length(frame, y, weights)
        options = self.get_params()
        slopes, kept = (
            [self._name(column) for column in np.ravel(np.array(options.pop(name), dtype=object))]
            for name in ("random_slopes", "unpenalized")
        )
        formula = f"`{_RESPONSE}` ~ {'.' if sparse is None else 1}"
        if _GROUPS in frame:
            formula += f" + ({' + '.join(['1', *map(_quoted, slopes)])} | `{_GROUPS}`)"
        elif slopes:
            raise MixedLassoError("'random_slopes' need 'groups'.")
        else:
            # GridSearchCV keeps its own `groups` for the splitter, which is easy to miss.
            warnings.warn(
                "No groups reached the estimator, so the model has no random effect. "
                "Pass 'groups' to fit, or set the parameter 'groups' to a column of X.",
                MixedLassoWarning,
                stacklevel=3,
            )
        del options["groups"]
        options["seed"] = options.pop("random_state")
        options.update(family=family, unpenalized=kept, x=sparse, progress=False)
        if weights is not None:
            options["weights"] = np.asarray(from_host(weights), dtype=float)
        self.model_ = _fit_or_shrink(formula, frame.assign(**{_RESPONSE: y}), options)
        return _writable(self.model_.coef.reindex(self._names(), fill_value=0.0))

    def _predict(self, X: Any, groups: Any, scale: str) -> Any:
        validation.check_is_fitted(self)
        frame, sparse = self._inputs(X, groups, reset=False)
        return self.model_.predict(frame, scale, random=_GROUPS in frame, x=sparse)

    def _inputs(self, X: Any, groups: Any, reset: bool) -> tuple[pd.DataFrame, Named | None]:
        """The groups and the numeric columns of X by name. Sparse ones are kept apart."""
        X, groups = from_host(X), from_host(groups)
        if self.groups is not None:
            argument = groups
            X, groups = self._take_groups(X)
            # Routing also brings the groups that are meant for a splitter, which may be coarser.
            routed = get_config().get("enable_metadata_routing", False)
            if not (argument is None or routed or _same_partition(argument, groups)):
                raise MixedLassoError("Give 'groups' as a parameter or as an argument, not both.")
        # scikit-learn 1.6 moved this from a method to a function.
        validate = getattr(validation, "validate_data", None) or type(self)._validate_data
        matrix = validate(
            self,
            X,
            reset=reset,
            accept_sparse="csc",
            dtype="numeric" if is_sparse(X) else np.float64,
            order="F",
            ensure_min_samples=2 if reset else 1,
        )
        names, sparse = self._names(), None
        if is_sparse(matrix):
            if self.groups is not None:
                kept = [j for j, name in enumerate(names) if name != self._name(self.groups)]
                matrix, names = matrix[:, kept], [names[j] for j in kept]
            frame, sparse = pd.DataFrame(index=range(matrix.shape[0])), Named(matrix, names)
        else:
            frame = pd.DataFrame(matrix, columns=names)
            if self.groups is not None:
                del frame[self._name(self.groups)]
        if groups is not None:
            validation.check_consistent_length(matrix, groups)
            frame[_GROUPS] = pd.Series(groups).array
        return frame, sparse

    def _take_groups(self, X: Any) -> tuple[Any, pd.Series]:
        """X with zeros in place of the groups, which may be text. A sparse X stays as it is."""
        if is_sparse(X):
            if not isinstance(self.groups, int):
                raise MixedLassoError("A sparse X has no names, so 'groups' must be a position.")
            X = X.tocsc()
            return X, pd.Series(X[:, [self.groups]].toarray().ravel())
        frame = pd.DataFrame(X).copy(deep=False)
        name = frame.columns[self.groups] if isinstance(self.groups, int) else self.groups
        if name not in frame:
            raise MixedLassoError(f"'groups' names {name!r}, which is not a column of X.")
        groups, position = frame[name], frame.columns.get_loc(name)
        del frame[name]
        frame.insert(position, name, 0.0)
        return frame, groups

    def _names(self) -> list[str]:
        default = [f"x{j}" for j in range(self.n_features_in_)]
        return list(getattr(self, "feature_names_in_", default))

    def _name(self, column: _Column) -> str:
        return column if isinstance(column, str) else self._names()[column]


class MixedLassoRegressor(RegressorMixin, _MixedLasso):
    """`em_lasso` with a random intercept for each group, as a scikit-learn regressor.

    X may be a SciPy sparse matrix, which is not made dense.

    Parameters
    ----------
    groups
        The column of X that holds the groups, by name or position. Or pass `groups` to `fit`.
        With a column named here, routed `groups` serve only the splitter.
    random_slopes, unpenalized
        Columns of X, by name or position, that get a random slope, and that always stay.
    random_state
        The seed of the folds, for ``tune="cv"``.
    penalty, l1_ratio, lambda_, n_lambda, max_terms, standardize, tune, refit, tol, threads
        As for `em_lasso`.

    Attributes
    ----------
    coef_, intercept_
        The fixed effects. The column of groups has a coefficient of 0.
    model_
        The whole `MixedLassoFit`.
    """

    def fit(
        self: _Self,
        X: Any,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> _Self:
        """Fit, tune and refit the model. `groups` has a label for each row."""
        response = validation.check_array(
            _one_column(y), ensure_2d=False, dtype=np.float64, input_name="y"
        )
        self.coef_ = self._fit(X, response, groups, sample_weight, "gaussian")
        self.intercept_ = self.model_.coef.iloc[0]
        return self

    def predict(self, X: Any, groups: ArrayLike | None = None) -> NDArray[np.float64]:
        """Predict, with the random effects of the groups that were fitted."""
        return _writable(self._predict(X, groups, "response"))


class MixedLassoClassifier(ClassifierMixin, _MixedLasso):
    """`glmm_lasso` for two classes, or for more that are ordered, as a scikit-learn classifier.

    It has the parameters and attributes of `MixedLassoRegressor`, and `classes_`. The
    probability for a new group is that of a typical one, whose random effects are zero.

    If y is an ordered pandas Categorical with more than two classes, the model is of proportional
    odds. `intercept_` is then 0, and `model_.thresholds` takes its place. `classes_` is sorted by
    value, as scikit-learn's scores expect, and `model_.categories` has the order.
    """

    def fit(
        self: _Self,
        X: Any,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> _Self:
        """Fit, tune and refit the model. `groups` has a label for each row."""
        labels = validation.check_array(_one_column(y), ensure_2d=False, dtype=None, input_name="y")
        check_classification_targets(labels)
        classes, response = np.unique(labels, return_inverse=True)
        if len(classes) > 2 and getattr(getattr(y, "dtype", None), "ordered", False):
            ordered = pd.Categorical(y)
            self.coef_ = self._fit(X, ordered, groups, sample_weight, "ordinal")[np.newaxis]
            self.classes_, self.intercept_ = classes, np.zeros(1)
            return self
        if len(classes) != 2:
            raise MixedLassoError(
                f"Only binary classification is supported. y has {len(classes)} class(es). "
                "For more that have an order, make y an ordered pandas Categorical."
            )
        if (
            np.asarray(sample_weight).shape == response.shape
            and len(set(response[np.asarray(sample_weight) > 0])) < 2
        ):
            raise MixedLassoError("The weights are zero for all of one class, or of both.")
        self.coef_ = self._fit(X, response, groups, sample_weight, "binomial")[np.newaxis]
        self.classes_, self.intercept_ = classes, _writable(self.model_.coef.iloc[:1])
        return self

    def decision_function(self, X: Any, groups: ArrayLike | None = None) -> NDArray[np.float64]:
        """The log odds of the second class, or the log probability of each ordered one."""
        if self._is_ordered():
            with np.errstate(divide="ignore"):
                return np.asarray(np.log(self.predict_proba(X, groups)))
        return _writable(self._predict(X, groups, "link"))

    def predict_proba(self, X: Any, groups: ArrayLike | None = None) -> NDArray[np.float64]:
        """A column for each of `classes_`."""
        chances = self._predict(X, groups, "response")
        if not self._is_ordered():
            return np.column_stack([1 - chances, chances])
        # A class whose rows all had weight 0 was not fitted.
        named = chances.set_axis(self.model_.categories, axis=1)
        return _writable(named.reindex(columns=list(map(label, self.classes_)), fill_value=0.0))

    def predict(self, X: Any, groups: ArrayLike | None = None) -> NDArray[Any]:
        """The most probable class."""
        scores = self.decision_function(X, groups)
        positions = scores.argmax(axis=1) if self._is_ordered() else (scores > 0).astype(int)
        return np.asarray(self.classes_[positions])

    def _is_ordered(self) -> bool:
        validation.check_is_fitted(self)
        return len(self.classes_) > 2

    def _more_tags(self) -> dict[str, bool]:
        return {"binary_only": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def _fit_or_shrink(formula: str, data: pd.DataFrame, options: dict[str, Any]) -> MixedLassoFit:
    """scikit-learn expects a fit even of a response with no noise, which has no refit."""
    try:
        return glmm_lasso(formula, data, **options)
    except MixedLassoError as error:
        if "no residual variance" not in str(error) or options["refit"] is not None:
            raise
        options = {**options, "refit": False}
        shrunken = glmm_lasso(formula, data, **options)
        warnings.warn(f"{error} The shrunken fit is used.", MixedLassoWarning, stacklevel=4)
        return shrunken


def _same_partition(first: Any, second: Any) -> bool:
    return np.array_equal(*(pd.factorize(pd.Series(labels))[0] for labels in (first, second)))


def _writable(values: pd.Series | pd.DataFrame) -> NDArray[np.float64]:
    # From pandas 3, the array behind a series is read-only.
    return np.asarray(values).copy()


def _one_column(y: Any) -> Any:
    if y is None:
        raise MixedLassoError("This estimator requires y to be passed, but the target y is None.")
    return validation.column_or_1d(from_host(y), warn=True)


def _quoted(name: str) -> str:
    return "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"


for _public in (MixedLassoRegressor, MixedLassoClassifier):
    _public.__module__ = __package__
