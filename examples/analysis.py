"""From a clinic's export to a table and a figure.

Usage: python analysis.py visits.csv table.csv figure.png
"""

import sys

import matplotlib.pyplot as plt
import pandas as pd

import mixedlasso as ml

source, table_file, figure_file = sys.argv[1:]

visits = ml.read_data(source, na_values=["not taken", -999])
dates = visits.pop("date")
visits["month"] = (dates - dates.groupby(visits["patient"]).transform("min")).dt.days / 30.4375
visits["arm"] = pd.Categorical(visits["arm"], ["placebo", "low", "high"])

# The trial is about the arm and the month, so only the other columns are candidates.
fit = ml.em_lasso("pressure ~ . + (1 + month | patient)", visits, unpenalized=["arm", "month"])
print(fit.summary(), fit.variance_conf_int(), sep="\n\n")
fit.tidy()[["estimate", "conf.low", "conf.high"]].to_csv(table_file)

# These p-values allow for the selection, which the table's intervals do not.
print(ml.split_inference(fit, visits))

seen = visits[visits["patient"] == "P01"]
usual = seen[["sodium", "exercise"]].mean()
course = seen.iloc[[0] * 19].assign(month=range(19), **usual)
band = fit.predict(course, interval="prediction")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
fit.plot("coef", ax=left)
left.locator_params("x", nbins=6)
left.set_title("Effects on pressure (mmHg)")
right.fill_between(course["month"], band["lwr"], band["upr"], alpha=0.2)
right.plot(course["month"], band["fit"])
right.plot(seen["month"], seen["pressure"], "ko")
right.set(title="Patient P01, with 95% predictions", xlabel="Month", ylabel="Pressure (mmHg)")
figure.savefig(figure_file, dpi=110)
