import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

import mixedlasso as ml


@pytest.fixture(scope="module")
def study():
    """Fifty subjects with numbers for labels, the last ten of which have no rows."""
    rng = np.random.default_rng(1)
    markers = pd.DataFrame(rng.normal(size=(50, 30)), rng.permutation(50) + 100)
    data = pd.DataFrame({"id": markers.index[:40].repeat(4), "t": np.tile([1, 2, 3, 4], 40)})
    data = data.assign(x=rng.normal(20, 1, 160), u=rng.uniform(0, 6, 160), arm=data["id"] % 2)
    genetic = (markers @ rng.normal(0, 0.2, 30))[data["id"]].to_numpy()
    noise = rng.normal(size=160) * (1 + data["arm"]) / 2
    data["y"] = data["x"] + 2 * np.sin(data["u"]) + genetic + noise
    return data.sample(frac=0.9, random_state=1), markers @ markers.T / 30


def test_relatedness_and_variances_give_the_dense_likelihood(study):
    data, kinship = study
    fit = ml.em_lasso(
        "y ~ x + (1 | id)", data, relatedness={"id": kinship}, variance="~ arm", lambda_=0
    )
    related = fit.random_cov["id"].iloc[0, 0] * kinship.loc[:, data["id"]]
    variances = np.exp(fit.variance_coef["(Intercept)"] + fit.variance_coef["arm"] * data["arm"])
    covariance = related.loc[data["id"]].to_numpy() + np.diag(variances)
    residuals = data["y"] - fit.predict(data, random=False)
    assert_allclose(fit.loglik, multivariate_normal(cov=covariance).logpdf(residuals), atol=1e-7)

    new = pd.DataFrame({"id": kinship.index, "x": 20})
    means = related @ np.linalg.solve(covariance, residuals)
    assert_allclose(fit.predict(new) - fit.predict(new, random=False), means, atol=1e-6)
    assert fit.ranef["id"].shape == fit.ranef_sd["id"].shape == (40, 1)


@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
@pytest.mark.parametrize("corner", [False, None, "id"])
def test_a_matrix_can_be_a_file(study, tmp_path, separator, corner):
    data, kinship = study
    path = tmp_path / ("kinship.txt.gz" if corner else "kinship.txt")
    kinship.to_csv(path, sep=separator, index_label=corner, decimal=".,"[separator == ";"])
    fits = [ml.reml_em("y ~ x + (1 | id)", data, relatedness=given) for given in (kinship, path)]
    assert_allclose(fits[1].loglik, fits[0].loglik, atol=1e-9)


def test_the_variance_must_not_read_the_response(data):
    with pytest.raises(ml.MixedLassoError, match="must not depend on the response 'y'"):
        ml.reml_em("y ~ x1 + (1 | id)", data, variance="~ I(y^2)")


def test_a_wrong_matrix_or_file_is_refused(study, tmp_path):
    data, kinship = study

    def written(text):
        (tmp_path / "wrong.csv").write_text(text)
        return tmp_path / "wrong.csv"

    def refused(given, text):
        with pytest.raises(ml.MixedLassoError, match=text):
            ml.reml_em("y ~ x + (1 | id)", data, relatedness=given)

    refused(kinship.to_numpy(), "index and columns")
    refused(kinship.reset_index(drop=True), "no column with that label")
    refused(kinship.assign(name="a"), "only numbers")
    refused(kinship.iloc[1:, 1:], "lacks 1 of the 40 subjects")
    refused(tmp_path / "absent.csv", "Cannot read")
    refused(written(""), "square matrix")
    refused(written(kinship.to_csv(index=False)), "square matrix")
    refused(written(",a,b\na,1,0\nb,0\n"), "Line 3 .* has 2 cells")
    refused(written(",a,b\na,1,NA\nb,0,1\n"), "Line 2 .* has 'NA'")


def test_all_structures_together_are_saved_whole(study, tmp_path):
    data, kinship = study
    formula = "y ~ x + s(u, penalized=True) + (1 | id)"
    options = dict(time="t", correlation="unstructured", variance="~ arm", relatedness=kinship)
    fit = ml.reml_lasso(formula, data, **options)
    assert fit.format_version == 2 and 3 < fit.edf["s(u)"] < 9 and len(fit.visit_cor) == 6
    curve = fit.smooth["s(u)"]
    assert np.corrcoef(curve["fit"], np.sin(curve["x"]))[0, 1] > 0.98

    fit.save(tmp_path / "model.json")
    new = pd.DataFrame({"id": kinship.index, "x": 20, "u": 3, "t": 4, "arm": 1})
    for copy in (ml.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(fit))):
        assert copy.summary() == fit.summary()
        assert copy.predict(new, interval="prediction").equals(
            fit.predict(new, interval="prediction")
        )
        assert copy.simulate(seed=1).equals(fit.simulate(seed=1))
        assert ml.stability(copy, data, resamples=4).selected == ["x"]
