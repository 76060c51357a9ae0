"""Time, traffic and the client's memory for em_lasso on a two-worker Dask cluster. Linux only.

Usage: python partitions.py [rows, in millions] [kill]
The visits are irregular, so no subject's sums can be shared. With "kill" one worker dies midway.
"""

import os
import resource
import signal
import sys
import threading
import time
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster, wait

from mixedlasso import _native, em_lasso

COLUMNS, EFFECTS, ROWS_PER_PARTITION = 50, 10, 250_000


def make_partition(number: int) -> pd.DataFrame:
    """From 2 to 18 visits a subject, with a random intercept and slope."""
    rng = np.random.default_rng(number)
    subject = np.repeat(np.arange(ROWS_PER_PARTITION // 5), rng.integers(2, 19, 50_000))
    subject = subject[:ROWS_PER_PARTITION]
    x = rng.normal(size=(COLUMNS, len(subject))).T
    t = rng.uniform(0, 10, len(subject))
    random = rng.normal(size=(2, subject[-1] + 1))[:, subject]
    y = x[:, :EFFECTS].sum(axis=1) + random[0] + random[1] * t / 2 + rng.normal(size=len(t))
    frame = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(COLUMNS)])
    return frame.assign(id=subject + number * ROWS_PER_PARTITION, t=t, y=y)


def record_passes() -> list[tuple[float, int]]:
    """Notes when the client's solver starts after each pass, and the bytes of all sums so far."""
    passes, fit = [], _native.fit

    def recording(table: Any, options: dict[str, Any], progress: Any) -> Any:
        if options["host_step"] == "solve":
            passes.append((time.monotonic(), 8 * table.source))
        return fit(table, options, progress)

    setattr(_native, "fit", recording)
    return passes


def main(millions: float, kills: bool) -> None:
    count = round(millions * 1e6 / ROWS_PER_PARTITION)
    parts = [dask.delayed(make_partition)(number) for number in range(count)]
    settings = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with LocalCluster(**settings, memory_limit=0) as cluster, Client(cluster) as client:
        data = dd.from_delayed(parts, meta=make_partition(0).iloc[:0]).persist()
        wait(data)
        if kills:
            victim = next(iter(client.run(os.getpid).values()))
            threading.Timer(2 * millions, os.kill, (victim, signal.SIGKILL)).start()
        passes, start = record_passes(), time.monotonic()
        fit = em_lasso("y ~ . + (1 + t | id)", data)
        seconds = time.monotonic() - start

    assert fit.converged and fit.selected == [f"x{j + 1}" for j in range(EFFECTS)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{fit.nobs:,} rows in {count} partitions: {seconds:.0f} s; client peak {peak:.0f} MB")
    for (before, earlier), (after, later) in zip([(start, 0), *passes], passes):
        print(
            f"  {after - before:6.1f} s; each partition returns {(later - earlier) / 1e3:,.0f} kB"
        )
    print(f"  log-likelihood {fit.loglik:.6f}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 20, "kill" in sys.argv)
