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
