import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml
from mixedlasso import _candidates, _native

sparse = pytest.importorskip("scipy.sparse")
pytestmark = pytest.mark.filterwarnings("ignore::mixedlasso.MixedLassoWarning")

RANDOM = np.random.default_rng(1)
GENOTYPES = np.where(RANDOM.random((41, 7)) < 0.05, np.nan, RANDOM.binomial(2, 0.3, (41, 7)))
PERSON = RANDOM.permutation(np.repeat(np.arange(41), 4))
FILLED = pd.DataFrame(
    np.where(np.isnan(GENOTYPES), np.nanmean(GENOTYPES, axis=0), GENOTYPES)[PERSON],
    columns=[f"rs{j}_A" for j in range(7)],
)
COUNTS = RANDOM.binomial(3, 0.1, (164, 7)).astype(float)
SIGNAL = FILLED["rs0_A"] + 2 * COUNTS[:, 1] + RANDOM.normal(size=41)[PERSON]
STUDY = pd.DataFrame(
    {
        "IID": [f"s{i}" for i in PERSON],
        "t": RANDOM.random(164),
        "w": np.r_[0, 0.5 + RANDOM.random(163)],
        "y": (SIGNAL + RANDOM.normal(size=164)).mask(SIGNAL.index == 1),
    }
).assign(n=lambda frame: np.exp(frame["y"] / 4).round())

GROUPED = "y ~ t + (1 | IID)"
MODELS = [
    (ml.em_lasso, GROUPED, dict(weights="w")),
    (ml.em_lasso, GROUPED, dict(folds=3, n_lambda=10)),
    (ml.reml_em, GROUPED, {}),
    (ml.reml_lasso, GROUPED, dict(n_lambda=10)),
    (ml.glmm_lasso, "n ~ t + (1 | IID)", dict(family="poisson", weights="w", n_lambda=10)),
    (ml.pgee, "y ~ t", dict(id="IID", folds=3, n_lambda=5)),
    (ml.gsmm, "n ~ s(t) + (1 | IID)", dict(family="poisson", n_lambda=4)),
    (ml.joint_lasso, "y ~ t + (1 + t || IID)", dict(n_lambda=5)),
    (ml.robust_meancov, "y ~ t", dict(id="IID", time="t", n_lambda=4)),
    (ml.bayes_select, "y ~ t", {}),
    (ml.bayes_select, GROUPED, dict(draws=200)),
]


@pytest.fixture
def bed(tmp_path):
    codes = np.zeros((44, 7), np.uint8)
    codes[:41] = np.select([GENOTYPES == 2, GENOTYPES == 1, GENOTYPES == 0], [0, 2, 3], 1)
    packed = (codes.T.reshape(-1, 4) @ [1, 4, 16, 64]).astype(np.uint8)
    (tmp_path / "study.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    (tmp_path / "study.bim").write_text("".join(f"1 rs{j} 0 {j + 1} A G\n" for j in range(7)))
    (tmp_path / "study.fam").write_text("".join(f"0 s{i} 0 0 0 -9\n" for i in range(41)))
    return tmp_path / "study.bed"


@pytest.fixture(params=["sparse", "bytes", "bed"])
def forms(request, bed):
    """A compact x, and its doubles."""
    gapped = np.where(np.arange(COUNTS.size).reshape(COUNTS.shape) == 50, np.nan, COUNTS)
    return {
        "sparse": (sparse.csr_matrix(gapped), gapped),
        "bytes": (COUNTS.astype(np.uint8), COUNTS),
        "bed": (bed, FILLED),
    }[request.param]


def assert_close(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-8)


def coefficients(x, data=STUDY):
    return ml.em_lasso("y ~ 1", data, x=x, lambda_=0).coef


@pytest.mark.parametrize("model, formula, options", MODELS)
def test_every_model_gives_the_dense_answer(model, formula, options, forms, tmp_path):
    fit, expected = (model(formula, STUDY, x=x, **options) for x in forms)
    assert list(fit.coef.index) == list(expected.coef.index) and fit.selected == expected.selected
    for name in expected._arrays.keys() - {"path.iterations"}:
        # These come from second differences, and have six digits.
        if name.endswith(("t_df", "DenDF", "variances.std_error")):
            assert_allclose(fit._arrays[name], expected._arrays[name], rtol=1e-6)
        else:
            assert_close(fit._arrays[name], expected._arrays[name])
    fit.save(tmp_path / "model.json")
    for saved in (ml.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(fit))):
        assert_close(saved.predict(STUDY, x=forms[0]), expected.predict(STUDY, x=forms[1]))


@pytest.mark.parametrize("method", [ml.stability, ml.split_inference])
def test_resampling_gives_the_dense_answer(method, forms):
    fits = [ml.em_lasso(GROUPED, STUDY, x=x, n_lambda=10) for x in forms]
    tables = [method(fit, STUDY, x=x, resamples=4).table for fit, x in zip(fits, forms)]
    pd.testing.assert_frame_equal(*tables, rtol=0, atol=1e-8)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int8, np.int64, np.bool_])
def test_every_sparse_format_means_its_array(dtype):
    # Unsorted and repeated rows, a stored zero, and 64-bit indices.
    rows = np.array([90, 3, 3, 7, 12, 5, 5, 160], np.int64)
    values = np.array([1, 100, 100, 0, 2, 1, 3, 1], dtype)
    untidy = sparse.csc_matrix((values, rows, [0, 4, 8]), shape=(164, 2))
    untidy.indices, untidy.indptr = rows, untidy.indptr.astype(np.int64)
    before = (untidy.indices.copy(), untidy.data.copy())
    expected = coefficients(untidy.toarray().astype(float))
    assert_close(coefficients(untidy), expected)
    assert all(map(np.array_equal, before, (untidy.indices, untidy.data)))
    for kind in ("csr", "coo", "lil", "dok", "bsr", "dia"):
        assert_close(coefficients(untidy.copy().asformat(kind)), expected)
    assert_close(coefficients(sparse.csr_array(untidy)), expected)


def test_a_sparse_matrix_is_checked(tmp_path):
    x = sparse.csc_matrix(COUNTS)
    STUDY.to_csv(tmp_path / "study.csv", index=False)
    with pytest.raises(ml.MixedLassoError, match="163 values, but the data has 164"):
        coefficients(x[:-1], tmp_path / "study.csv")
    with pytest.raises(ml.MixedLassoError, match="complex"):
        coefficients(x * 1j)
    x.indices = x.indices.astype(np.int64) + 2**32
    with pytest.raises(ml.MixedLassoError, match="has an entry in row"):
        coefficients(x)


@pytest.mark.parametrize("dtype, shift", [(np.uint8, 200), (np.int8, -100), (np.bool_, 0)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_bytes_in_either_order(dtype, shift, order):
    x = (COUNTS + shift).astype(dtype, order=order)
    for view in (x, x[::-1], x[:, ::2], pd.DataFrame(x)):
        assert_close(coefficients(view), coefficients(np.asarray(view, float)))


def test_columns_are_read_where_they_lie():
    compressed, by_column = sparse.csc_matrix(COUNTS), COUNTS.astype(np.int8, order="F")
    table = _native.Table(164, [])
    _candidates.add_candidates(table, compressed, STUDY)
    _candidates.add_candidates(table, by_column, STUDY)
    assert np.shares_memory(table.columns[0][1].values, compressed.data)
    assert np.shares_memory(table.columns[0][1].rows, compressed.indices)
    assert np.shares_memory(table.columns[-1][1], by_column)


def test_a_formula_can_name_a_compact_column(forms):
    name = "rs0_A" if isinstance(forms[1], pd.DataFrame) else "x2"
    formula = f"y ~ t * {name} + (1 + {name} || IID)"
    fit, expected = (ml.em_lasso(formula, STUDY, x=x, lambda_=0.05) for x in forms)
    assert_close(fit.coef, expected.coef)
    assert_close(fit.predict(STUDY, x=forms[0]), expected.predict(STUDY, x=forms[1]))


@pytest.mark.parametrize("name", ["MixedLassoRegressor", "MixedLassoClassifier"])
def test_the_estimators_take_sparse_input(name):
    pytest.importorskip("sklearn")
    dense = np.column_stack([COUNTS, PERSON])
    y = SIGNAL + np.sin(np.arange(164)) * 3
    y = y > 1 if "Classifier" in name else y
    options = dict(groups=7, unpenalized=[2], n_lambda=10)
    expected = getattr(ml, name)(**options).fit(dense, y)
    estimator = getattr(ml, name)(**options).fit(sparse.csr_matrix(dense), y)
    assert_close(estimator.coef_, expected.coef_)
    score = "decision_function" if "Classifier" in name else "predict"
    for fitted, X in [(estimator, dense), (expected, sparse.coo_matrix(dense))]:
        assert_close(getattr(fitted, score)(X), getattr(expected, score)(dense))
