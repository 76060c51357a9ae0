import os
import signal
import subprocess
import sys
import time

import pytest

# Each starts a fit that would take minutes, and fits again after the interrupt.
INTERRUPTED = {
    "python": """
import mixedlasso as ml
data = ml.simulate_data("oliveira", subjects=300, columns=3000)
try:
    ml.em_lasso("y ~ . + (1 + time | id)", data, penalty="ridge", n_lambda=5000, progress=True)
except KeyboardInterrupt:
    print("stopped", flush=True)
print(ml.em_lasso("y ~ x1", data).converged)
""",
    "r": """
library(mixedlasso)
data <- simulate_data("oliveira", subjects = 300, columns = 3000)
tryCatch(
  em_lasso(y ~ . + (1 + time | id), data, penalty = "ridge", n_lambda = 5000, progress = TRUE),
  interrupt = function(condition) cat("stopped\\n")
)
cat(if (em_lasso(y ~ x1, data)$converged) "True\\n")
""",
}


@pytest.mark.parametrize("language", INTERRUPTED)
def test_ctrl_c_stops_a_fit_and_leaves_the_process_usable(language, tmp_path):
    (tmp_path / "script").write_text(INTERRUPTED[language])
    with subprocess.Popen(
        [sys.executable if language == "python" else "Rscript", tmp_path / "script"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stderr.read(1) == b"\r", "the progress bar should come first"
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[0].split() == [b"stopped", b"True"]
        finally:
            process.kill()


def limited(kilobytes, *command):
    script = f'ulimit -v {kilobytes} && exec "$@"'
    return subprocess.run(["sh", "-c", script, "sh", *command], capture_output=True, text=True)


def test_an_address_space_limit_leaves_room_for_descendants(artifacts):
    assert limited(8_000_000, artifacts / "c" / "checks").returncode == 0


def test_too_small_an_address_space_is_refused(artifacts):
    outcome = limited(200_000, artifacts / "c" / "client", "a.csv", "{}", "coef")
    assert outcome.returncode == 5 and "ulimit -v" in outcome.stderr


@pytest.mark.parametrize(
    "library, message",
    [
        ("absent.so", "Cannot load"),
        ("libmixedlasso.so", "is the loader"),
        ("mixedlasso.h", "Cannot load"),
    ],
)
def test_a_wrong_library_is_refused(artifacts, library, message):
    outcome = subprocess.run(
        [artifacts / "c" / "client", "a.csv", "{}", "coef"],
        env={**os.environ, "MIXEDLASSO_LIBRARY": str(artifacts / "native" / library)},
        capture_output=True,
        text=True,
    )
    assert outcome.returncode == 5 and message in outcome.stderr


# Each prints its resident megabytes after 1,000 fits and after 10,000.
MANY_FITS = {
    "python": """
import os, mixedlasso as ml
data = ml.simulate_data("oliveira", subjects=10, columns=2, effects=1)
for count in (3000, 9000):
    for _ in range(count):
        ml.em_lasso("y ~ . + (1 | id)", data, n_lambda=3)
    print(int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20)
""",
    "r": """
library(mixedlasso)
data <- simulate_data("oliveira", subjects = 10, columns = 2, effects = 1)
for (count in c(3000, 9000)) {
  for (i in seq_len(count)) em_lasso(y ~ . + (1 | id), data, n_lambda = 3)
  resident <- grep("VmRSS", readLines("/proc/self/status"), value = TRUE)
  cat(as.numeric(gsub("[^0-9]", "", resident)) / 1024, "\\n")
}
""",
}


# The first batch is the warm-up, in which R enlarges its own heap once.
def test_thousands_of_fits_leave_memory_flat(tmp_path):
    running = []
    for language, script in MANY_FITS.items():
        (tmp_path / language).write_text(script)
        command = [sys.executable if language == "python" else "Rscript", tmp_path / language]
        running.append(subprocess.Popen(command, stdout=subprocess.PIPE))
    for process in running:
        early, late = map(float, process.communicate()[0].split())
        # One leaked result for each fit would add over 100 MB.
        assert late - early < 10


UNDER_LIMIT = """
import multiprocessing, mixedlasso as ml
def attempt(subjects):
    try:
        data = ml.simulate_data("oliveira", subjects=subjects, columns=200)
        return len(ml.em_lasso("y ~ . + (1 | id)", data, n_lambda=10).selected) >= 10
    except (MemoryError, ml.MixedLassoError, OSError) as error:
        return "memory" in str(error) or "ulimit -v" in str(error) or "allocate" in str(error)
print(attempt(400), attempt(400_000), attempt(400))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.map_async(attempt, [400, 400_000, 400]).get(100))
"""


@pytest.mark.parametrize("kilobytes", [900_000, 1_500_000, 3_000_000])
def test_under_an_address_space_limit_a_fit_works_or_says_why_not(kilobytes):
    outcome = limited(kilobytes, sys.executable, "-c", UNDER_LIMIT)
    assert outcome.stdout.split() == ["True"] * 6, outcome.stderr


def test_the_command_works_or_says_why_not_under_an_address_space_limit():
    assert limited(1_000_000, "mixedlasso", "simulate", "wen").returncode == 0
    outcome = limited(1_000_000, "mixedlasso", "simulate", "wen", "--subjects", "1000000")
    assert outcome.returncode in (1, 4) and "memory" in outcome.stderr
