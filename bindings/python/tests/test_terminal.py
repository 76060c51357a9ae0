import re

import pytest

import mixedlasso as ml


def test_labels_cannot_send_commands_to_the_terminal(data):
    data = data[["y", "x1"]].assign(
        **{"id\x1b[2J": data["id"], "copy\x9b1m": data["x1"], "arm": data["arm"] + "\x1b]0;\a"}
    )
    formula = "y ~ . + (1 | `id\x1b[2J`)"
    with pytest.warns(ml.MixedLassoWarning, match="collinear") as warned:
        fit = ml.em_lasso(formula, data, lambda_=0)
    with pytest.raises(ml.MixedLassoError, match="never saw") as refused:
        fit.predict(data.assign(arm="\x1b[31m"))
    stable = ml.stability(ml.em_lasso(formula, data, lambda_=1), data, resamples=2)
    shown = [fit, fit.summary(), stable, refused.value, *(entry.message for entry in warned)]
    for text in [*map(str, shown), fit._repr_html_()]:
        assert "\ufffd" in text and not re.search("[\x1b\a\x9b]", text)
    assert "armlow\x1b]0;\a" in fit.coef
