import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ . + (1 + time | id)"
KEPT = ["x1", "x2", "armlow", "armmid"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def words(axis):
    return " ".join(" ".join(text.get_text() for text in axis.texts).split())


def row_labels(axis):
    return [label.get_text() for label in axis.get_yticklabels()][::-1]


def bars(axis):
    return np.array(axis.collections[0].get_segments())[::-1, :, 0]


def test_the_forest_plot_has_the_kept_coefficients_and_their_intervals(fit):
    (axis,) = fit.plot("coef", level=0.9).axes
    assert row_labels(axis) == KEPT
    assert_allclose(axis.lines[0].get_xdata()[::-1], fit.coef[KEPT])
    assert_allclose(bars(axis), fit.conf_int(level=0.9).loc[KEPT])
    assert axis.get_xlabel().endswith("90% interval") and "ignore the selection" in words(axis)


@pytest.mark.parametrize(
    "options, caption, has_bars",
    [
        ({"lambda_": 0}, "", True),
        ({"lambda_": 0, "penalty": "adaptive"}, "ignore the selection", True),
        ({"average": True}, "sets averaged", True),
        ({"refit": False}, "no standard errors", False),
        ({"lambda_": 100}, "No term was kept", False),
    ],
)
def test_the_forest_plot_says_what_its_intervals_are(data, options, caption, has_bars):
    (axis,) = ml.em_lasso(FORMULA, data, **options).plot("coef").axes
    assert caption in words(axis) and bool(caption) == bool(words(axis))
    assert bool(axis.collections) == has_bars


def test_the_spike_and_slab_shows_what_it_selected(data):
    slab = ml.bayes_select(FORMULA, data)
    (axis,) = slab.plot("coef").axes
    assert row_labels(axis) == KEPT and axis.get_xlabel().endswith("95% credible interval")
    assert_allclose(bars(axis), slab.conf_int().loc[KEPT])
    hollow = slab.plot().axes[0].lines[1].get_xdata()
    assert sorted(hollow) == sorted(slab.inclusion_probability.drop(slab.selected))


def test_ratios_have_a_logarithmic_axis_which_separation_does_not_stretch(data):
    binary = data.assign(y=data["y"] > 0, rare=1.0 * (data["y"] > 0) * (data["x3"] > 1))
    with pytest.warns(ml.MixedLassoWarning):
        own = ml.glmm_lasso("y ~ x1 + rare + (1 | id)", binary, family="binomial", lambda_=0)
    (axis,) = own.plot("coef", exponentiate=True).axes
    ends = np.exp(own.conf_int().loc[["x1"]].to_numpy())
    assert_allclose(bars(axis), ends)
    assert axis.get_xscale() == "log" and axis.get_xlim()[1] < 2 * ends.max()
    assert axis.get_xlabel().startswith("Odds ratio") and "separation" in words(axis)


def test_the_forest_plot_leaves_out_smooths_and_all_but_the_largest(data):
    smooth = ml.em_lasso("y ~ x1 + s(x3) + (1 | id)", data)
    assert row_labels(smooth.plot("coef").axes[0]) == ["x1"]
    wide = ml.simulate_data("oliveira", columns=45)
    many = ml.em_lasso("y ~ . - time + (1 | id)", wide, lambda_=0)
    (axis,) = many.plot("coef").axes
    assert row_labels(axis) == list(many.coef[1:].abs().nlargest(30).index)
    assert "30 largest of 45" in words(axis)


def test_the_caterpillar_plot_sorts_each_effect_and_names_the_groups(data):
    few = ml.em_lasso(FORMULA, data[data["id"] <= 20])
    intercepts, slopes = few.plot("ranef").axes
    expected = few.ranef["id"]["time"].sort_values(ascending=False)
    assert (intercepts.get_xlabel(), slopes.get_xlabel()) == ("(Intercept) | id", "time | id")
    assert row_labels(slopes) == [str(group) for group in expected.index]
    assert_allclose(slopes.lines[0].get_xdata()[::-1], expected)
    errors = few.ranef_sd["id"]["time"][expected.index]
    assert_allclose(
        bars(slopes), expected.to_numpy()[:, None] + np.outer(errors, [-1.96, 1.96]), atol=1e-4
    )


def test_thousands_of_groups_are_thinned_apart_from_the_extremes():
    study = ml.simulate_data("oliveira", subjects=2000, columns=2, effects=1)
    large = ml.em_lasso("y ~ x1 + (1 | id)", study)
    (axis,) = large.plot("ranef").axes
    effects, drawn = large.ranef["id"]["(Intercept)"], axis.lines[0].get_xdata()
    assert len(drawn) < 500 and (drawn[0], drawn[-1]) == (effects.min(), effects.max())
    assert f"Highest groups: {effects.idxmax()}," in words(axis) and "of 2,000" in words(axis)


def test_a_fit_that_the_release_saved_has_both_plots(saved):
    old = ml.load(saved / "v1" / "python.json")
    assert "ignore the selection" in words(old.plot("coef").axes[0])
    axis = old.plot("ranef").axes[0]
    assert "No intervals" in words(axis) and not axis.collections


def test_the_criterion_has_the_scale_of_its_minimum_and_labelled_cutoffs(data, fit):
    (axis,) = fit.plot("criterion").axes
    scores, (bottom, top) = fit.path["criterion"].to_numpy(), axis.get_ylim()
    assert bottom < scores.min() < scores[-1] < top < bottom + np.ptp(scores) / 2
    assert list(axis.lines[-1].get_xdata()) == list(fit.path["lambda"][scores > top])
    assert "chosen" in words(axis) and "above the scale" in words(axis)
    for tune, other in (("cv", "1 SE rule"), ("cv_1se", "minimum")):
        assert other in words(ml.em_lasso(FORMULA, data, tune=tune).plot("criterion").axes[0])


@pytest.mark.parametrize("which", ["path", "coef"])
@pytest.mark.parametrize("layout", [None, "constrained", "tight afterwards"])
def test_long_names_fit_the_users_figure_and_hide_nothing(data, which, layout):
    long = data.rename(columns={"x1": "pressure_" * 12 + "1", "x2": "$\\cost$"})
    figure, axis = pyplot.subplots(layout="constrained" if layout == "constrained" else None)
    assert ml.em_lasso(FORMULA, long).plot(which, ax=axis) is figure
    if layout == "tight afterwards":
        figure.tight_layout()
    figure.canvas.draw()
    assert all(figure.bbox.contains(*corner) for corner in axis.get_tightbbox().corners())
    assert axis.bbox.width > figure.bbox.width / 2.5
    if which == "path":
        assert axis.get_legend().get_window_extent().x0 >= axis.bbox.x1


def test_ax_takes_one_axes_for_each_panel(data, fit):
    figure, axes = pyplot.subplots(2, 2)
    assert fit.plot(ax=axes[0]) is figure
    assert ml.stability(fit, data, resamples=4).plot(ax=axes[1, 0]) is figure
    assert ml.split_inference(fit, data, resamples=4).plot(ax=axes[1, 1]) is figure
    assert [axis.get_xlabel()[:6] for axis in axes.flat] == ["lambda", "lambda", "Select", "Coeffi"]
    assert pyplot.get_fignums() == [figure.number]
    with pytest.raises(ml.MixedLassoError, match="2, not 1"):
        fit.plot(ax=axes[0, 0])


def test_outlying_subjects_are_named():
    study = ml.simulate_data("guney", scenario=1)
    with pytest.warns(ml.MixedLassoWarning):
        own = ml.robust_meancov("y ~ x1 + x2", study, id="id", time="time", lambda_=0)
    named = [text.get_text() for text in own.plot("weights").axes[0].texts[:-1]]
    assert sorted(map(int, named)) == sorted(own.subject_weights.nsmallest(10).index)


def test_the_stability_plot_labels_its_threshold_and_omits_terms_never_kept(data, fit):
    stable = ml.stability(fit, data, resamples=10, threshold=0.8)
    (axis,) = stable.plot().axes
    never = stable.table["frequency"] == 0
    assert row_labels(axis) == list(stable.table.index[~never])
    assert f"not shown: {never.sum()}" in words(axis) and "threshold 0.8" in words(axis)
    stable.table["frequency"] = 0.0
    assert "No term was kept" in words(stable.plot().axes[0])


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"which": "ranef"}, "offers: path, criterion, coef, residuals"),
        ({"which": "coef", "level": 95}, "'level'"),
        ({"exponentiate": True}, "applies only"),
        ({"which": "coef", "exponentiate": True}, "too large"),
        ({"which": "coef", "ax": "left"}, "matplotlib axes"),
    ],
)
def test_a_plot_that_the_fit_lacks_or_a_bad_argument_is_refused(data, arguments, message):
    own = ml.em_lasso("y ~ I(x1 / 10000) + x2", data)
    with pytest.raises(ml.MixedLassoError, match=message):
        own.plot(**arguments)
    assert not pyplot.get_fignums()
