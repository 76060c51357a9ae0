"""Prints the seconds that statsmodels takes for three lambdas. Usage: statsmodels_path.py CSV"""

import sys
import time

import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM

data = pd.read_csv(sys.argv[1]).assign(one=1.0)
start = time.perf_counter()
model = MixedLM(data["y"], data.drop(columns=["id", "y"]), data["id"], data[["one", "t"]])
fits = [model.fit_regularized(alpha=alpha) for alpha in (100.0, 30.0, 10.0)]
print(time.perf_counter() - start)
if not all(fits[-1].fe_params[f"x{j}"] > 0 for j in range(1, 11)):
    sys.exit("statsmodels lost a true effect.")
