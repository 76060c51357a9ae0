"""The papers' simulation designs."""

from typing import Any

import numpy as np
import pandas as pd

from . import _native


def simulate_data(design: str, *, seed: int | None = None, **options: Any) -> pd.DataFrame:
    """Simulate the design of one of the papers, named by its first author.

    The designs are "oliveira", "wen", "taavoni", "krishna_joint", "krishna_bayes" and "guney".
    The options, such as `subjects`, `visits` and `columns`, are listed in docs/simulation.md.
    The same seed (1 by default) gives the same data in Python, R and C. The frame has columns
    id, y, any time, and x1, x2 and so on, and ``attrs["truth"]`` holds the true coefficients.
    """
    flat = {
        name: np.ravel(value) if np.ndim(value) > 1 else value for name, value in options.items()
    }
    result = _native.simulate({"design": design, "seed": seed, **flat})
    subjects = result.arrays.pop("id").astype(int)
    data = pd.DataFrame(result.arrays)
    data.insert(0, "id", subjects)
    data.attrs["truth"] = result.report["truth"]
    return data
