"""The model of demo.R from Python. Usage: python demo.py copy-from-r.csv"""

import sys

import pandas as pd

from mixedlasso import em_lasso

scores = pd.read_csv(sys.argv[1])

print("\n---- Python ----")
fit = em_lasso("math ~ . + (1 + year | childid)", scores)
print(fit.summary())
