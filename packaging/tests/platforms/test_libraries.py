"""The C library on each system."""

import json
import re
import shutil

import models
import numpy as np
import pytest
import systems
from numpy.testing import assert_allclose

ARRAYS = {None: "coef", "stability": "frequency", "split_inference": "p_value"}
# The fits allocate many times this, so they can finish only if the collector runs.
SMALL_HEAP = [f"DOTNET_GCHeapHardLimit={32 << 20:x}"]


def test_the_c_checks_pass(system):
    assert " 0 failed" in system.run("checks")


@pytest.mark.parametrize(
    "call", models.calls(), ids=lambda call: call.get("resample", call["model"])
)
def test_a_model_gives_linuxs_answer(system, linux, call):
    arguments = "study.csv", json.dumps({**call, "threads": 3}), ARRAYS[call.get("resample")]
    found, expected = (
        np.array(own.run("client", *arguments).split(), float) for own in (system, linux)
    )
    assert len(expected) > 1
    assert_allclose(found, expected, rtol=1e-6, atol=1e-6)


def test_a_thousand_fits_from_the_hosts_threads_survive_collections(system):
    assert system.run("threads", variables=SMALL_HEAP).strip() == "1000 fits agreed"


@pytest.mark.parametrize("kind", [systems.System, systems.Arm, systems.Windows])
@pytest.mark.parametrize("fault", ["is missing", "Cannot load"])
def test_a_lost_solver_names_files_that_exist(kind, fault, tmp_path):
    system = kind(tmp_path)
    for solver in system.folder.glob("libmixedlasso_*"):
        solver.unlink() if fault == "is missing" else solver.write_text("no library")
    status, _, errors = system.attempt("client", "a.csv", "{}", "coef")
    assert status == 5 and fault in errors and system.folder.name in errors
    r_package, wheel, archive = re.findall(r"(\S+) for (?:R|Python|C)\b", errors)
    assert (systems.DIST / "r" / r_package).exists() and (systems.DIST / "python" / wheel).exists()
    assert (systems.DIST / archive).exists() and system.platform in archive


def test_windows_finds_a_named_library_with_accents(windows):
    shutil.copy(windows.folder / "libmixedlasso_baseline.dll", windows.folder / "clé 数据.dll")
    options = json.dumps({"model": "em_lasso", "formula": "y ~ 1"})
    assert windows.run(
        "client", "study.csv", options, "coef", variables=["MIXEDLASSO_LIBRARY=clé 数据.dll"]
    )


@pytest.mark.parametrize("build", ["baseline", "avx2", "avx512"])
def test_windows_seeds_the_stack_cookie(windows, build):
    cookies = {
        windows.run("cookie", f"libmixedlasso_{build}.dll", "show").strip() for _ in range(5)
    }
    assert len(cookies) == 5 and "2b992ddfa232" not in cookies


def test_windows_stops_when_the_stack_cookie_is_wrong(windows):
    assert windows.run("cookie", "libmixedlasso_baseline.dll", "keep").strip() == "ended with 0"
    assert (
        windows.run("cookie", "libmixedlasso_baseline.dll", "spoil").strip()
        == "ended with c0000409"
    )
