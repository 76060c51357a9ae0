"""Spreads a fit's folds or resamples over the active joblib backend."""

import pickle
import sys
from typing import Any

from . import _native
from ._progress import run_watched


def run_solver(
    table: _native.Table, options: dict[str, Any], progress: bool | None
) -> _native.Result:
    """Each job gets one share of the tasks, so the data travels to it once."""

    def run(**more: Any) -> _native.Result:
        return run_watched(lambda report: _native.fit(table, {**options, **more}, report), progress)

    joblib = sys.modules.get("joblib")
    if joblib is None or (jobs := joblib.effective_n_jobs(None)) < 2:
        return run()
    counted = run(task_share=[])
    if "n_tasks" not in counted.report:
        return counted

    # joblib would scatter arrays to Dask's workers, and lose them with a worker that dies.
    # Bytes stay in the task, which the scheduler can send again.
    call = pickle.dumps((table, {**options, "threads": options.get("threads") or 1}))
    shares = min(jobs, counted.report["n_tasks"])
    work = (joblib.delayed(_run_share)(call, share, shares) for share in range(shares))
    return run(task_results=joblib.Parallel(batch_size=1)(work))


def _run_share(call: bytes, share: int, shares: int) -> str:
    table, options = pickle.loads(call)
    result = _native.fit(table, {**options, "task_share": [share, shares]}, lambda _: True)
    return str(result.report.get("task_results", ""))
