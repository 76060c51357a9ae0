import json
import os
import pty
import resource
import signal
import stat
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

FIT = ["fit", "study.csv", "y ~ . + (1 | id)"]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch, data):
    monkeypatch.chdir(tmp_path)
    data.to_csv("study.csv", index=False)


def run(*arguments, **options):
    return subprocess.run(["mixedlasso", *arguments], capture_output=True, text=True, **options)


def test_the_summary_and_the_json_give_pythons_fit(data):
    fit = ml.em_lasso(FIT[2], data)
    assert run(*FIT).stdout.split()[:40] == fit.summary().split()[:40]
    assert f"{fit.coef['x1']:.5g}" in run(*FIT).stdout
    printed = json.loads(run(*FIT, "--json").stdout)
    assert printed["selected"] == fit.selected
    assert printed["coef"] == pytest.approx(fit.coef.to_dict(), abs=1e-6)
    assert_allclose(pd.DataFrame(printed["random_cov"]["id"]), fit.random_cov["id"], rtol=1e-6)


def test_python_and_the_command_open_each_others_models(data):
    fit = ml.glmm_lasso(FIT[2], data, family="poisson")
    run(*FIT, "--family", "poisson", "--save", "command.json", check=True)
    loaded = ml.load("command.json")
    assert_allclose(loaded.ranef["id"].loc[3], fit.ranef["id"].loc[3], atol=1e-6)
    assert (
        ml.stability(loaded, data, resamples=4).selected
        == ml.stability(fit, data, resamples=4).selected
    )
    fit.save("python.json")
    printed = run("predict", "python.json", "-", "--type", "link", "--json", input=data.to_csv())
    assert_allclose(json.loads(printed.stdout)["prediction"], fit.predict(data, "link"))


def test_simulate_gives_pythons_data():
    run("simulate", "wen", "--seed", "3", "--rho", "-0.5", "--random-cov", "1,0,0,1", "-o", "a.csv")
    expected = ml.simulate_data("wen", seed=3, rho=-0.5, random_cov=[1, 0, 0, 1])
    assert pd.read_csv("a.csv", float_precision="round_trip").eq(expected).all(axis=None)


def test_a_switch_alone_means_true():
    bare = run(*FIT, "--average", "--tune", "aicc").stdout
    assert "Average of" in bare and bare == run(*FIT, "--average", "true", "--tune", "aicc").stdout


def test_flags_take_lists_names_and_csv_options(tmp_path):
    flags = ["--unpenalized", "x3,site", "--penalty-factor", "x1=Inf", "--refit", "false"]
    coef = json.loads(run(*FIT, *flags, "--json").stdout)["coef"]
    assert coef["x1"] == 0 and coef["x3"] != 0 and coef["siteq"] != 0
    (tmp_path / "a.csv").write_text("y;x\n1;1.000\n3;2.000\n4;3.000\n")
    printed = run("fit", "a.csv", "y ~ x", "--decimal", ",", "--lambda", "0", "--json")
    assert json.loads(printed.stdout)["coef"]["x"] == pytest.approx(1.5e-3)


@pytest.mark.parametrize(
    "arguments, code, message",
    [
        (["fit", "absent.csv", "y ~ x"], 1, "Cannot read 'absent.csv'"),
        ([*FIT, "--penalty", "rigde"], 1, "Did you mean 'ridge'?"),
        ([*FIT, "--power", "1"], 1, "Unknown option --power"),
        ([*FIT, "--save", "study.csv"], 1, "would be replaced"),
        ([*FIT, "--save", "no/folder.json"], 1, "Cannot write"),
        (["predict", "study.csv", "study.csv"], 1, "not a saved mixedlasso model"),
        ([*FIT, "--lamda", "1"], 2, "Did you mean '--lambda'?"),
        (FIT[:2], 2, "fit needs <data> <formula>"),
        ([*FIT, "--max-iter", "1"], 0, "warning: The fit did not converge"),
        ([*FIT, "--max-iter", "1", "--strict"], 3, "Raise --max-iter"),
    ],
)
def test_exit_codes(arguments, code, message):
    done = run(*arguments)
    assert done.returncode == code and message in done.stderr
    assert os.listdir() == ["study.csv"]


def test_an_input_is_not_replaced_through_a_linked_folder():
    os.symlink(".", "here")
    done = run(*FIT, "--fitted", "here/study.csv")
    assert done.returncode == 1 and "would be replaced" in done.stderr


def test_help_has_a_flag_for_every_argument_of_every_model():
    flags = run("fit", "--help").stdout.split()
    for model in [
        name
        for name in ml.__all__
        if "formula" in getattr(getattr(ml, name), "__annotations__", {})
    ]:
        names = set(getattr(ml, model).__annotations__) - {
            "formula",
            "data",
            "x",
            "unknown",
            "return",
        }
        assert {"--" + name.rstrip("_").replace("_", "-") for name in names} <= set(flags)
    assert "Exit codes" in run("--help").stdout


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    (tmp_path / "model.json").write_text("old")
    done = run(*FIT, "--save", "model.json", preexec_fn=small_files)
    assert done.returncode == 1 and "Fixed effects" in done.stdout
    assert (tmp_path / "model.json").read_text() == "old" and len(os.listdir()) == 2


def test_a_write_follows_links_and_keeps_permissions(tmp_path):
    (tmp_path / "private.csv").touch(0o600)
    (tmp_path / "link.csv").symlink_to("private.csv")
    run("simulate", "wen", "-o", "link.csv", check=True)
    assert (tmp_path / "link.csv").is_symlink()
    assert stat.S_IMODE((tmp_path / "private.csv").stat().st_mode) == 0o600
    assert (tmp_path / "private.csv").read_text() == run("simulate", "wen").stdout


def test_written_text_cannot_start_a_formula(data):
    run(*FIT, "--save", "model.json", check=True)
    new = data.head(5).assign(**{"=note": ["=1+1", "@a", "-2", "+cmd", "007"]})
    run("predict", "model.json", "-", "--keep", "=note", "-o", "a.csv", input=new.to_csv())
    assert list(pd.read_csv("a.csv", dtype=str)["'=note"]) == ["'=1+1", "'@a", "-2", "'+cmd", "007"]


def test_file_options_are_flags(data):
    data = data.round(6).assign(arm=data["arm"].replace(data["arm"].iloc[0], "NA"))
    data.assign(x1=data["x1"].mask(data.index == 3, -999)).to_csv("a.txt", sep="\t", index=False)
    with pd.ExcelWriter("a.xlsx", engine="openpyxl") as writer:
        data.head().to_excel(writer, sheet_name="pilot")
        data.drop(index=3).to_excel(writer, sheet_name="visits")
    expected = ml.em_lasso(FIT[2], data.drop(index=3), lambda_=0).coef.to_dict()
    for flags in [
        ["a.txt", "--separator", r"\t", "--na-values", "-999"],
        ["a.xlsx", "--sheet", "2", "--na-values", ""],
    ]:
        printed = run("fit", flags[0], FIT[2], *flags[1:], "--lambda", "0", "--json", check=True)
        assert json.loads(printed.stdout)["coef"] == pytest.approx(expected, abs=1e-6)
    assert "'pilot', 'visits'. Set --sheet" in run("fit", "a.xlsx", FIT[2]).stderr


def test_a_terminal_gets_a_bar_and_ctrl_c_leaves_no_file():
    assert run(*FIT).stderr == ""
    run("simulate", "oliveira", "--subjects", "300", "--columns", "3000", "-o", "study.csv")
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        ["mixedlasso", *FIT, "--penalty", "ridge", "--n-lambda", "5000", "--save", "model.json"],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        try:
            while b"%" not in os.read(screen, 100):
                continue
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == -signal.SIGINT and os.listdir() == ["study.csv"]
        finally:
            process.kill()
            os.close(screen)


def test_a_bed_file_gives_pythons_fit_and_is_never_replaced(data):
    subjects = data["id"].unique()
    samples = [*subjects, *(f"extra{i}" for i in range(-len(subjects) % 4))]
    data.assign(IID=data["id"]).to_csv("study.csv", index=False)
    genotypes = bytes([0b11100100] * (len(samples) // 4))
    Path("study.bed").write_bytes(b"\x6c\x1b\x01" + genotypes)
    Path("study.bim").write_text("1 rs1 0 100 A G\n")
    Path("study.fam").write_text("".join(f"0 {i} 0 0 0 -9\n" for i in samples))
    fit = ml.em_lasso(FIT[2], "study.csv", x="study.bed", lambda_=0)
    run(*FIT, "--x", "study.bed", "--lambda", "0", "--save", "model.json", check=True)
    assert ml.load("model.json").coef.to_dict() == pytest.approx(fit.coef.to_dict(), abs=1e-8)
    printed = run("predict", "model.json", "study.csv", "--x", "study.bed", "--json").stdout
    assert_allclose(json.loads(printed)["prediction"], fit.fitted, rtol=0, atol=1e-8)
    assert "would be replaced" in run(*FIT, "--x", "study.bed", "--save", "study.fam").stderr


@pytest.mark.parametrize(
    "formula, flags, cause",
    [
        ("y ~ a * b", [], "The largest part is the term 'a:b', of 40,000 rows by 1,521 columns."),
        ("y ~ c", ["--family", "poisson"], "The largest part is the term 'c'"),
        ("y ~ c", ["--model", "bayes_select", "--prior", "spike_slab"], "1,999 are the term 'c'"),
    ],
)
def test_a_model_with_no_room_is_refused_by_its_term(formula, flags, cause):
    rows = pd.RangeIndex(40_000)
    labels = {"a": rows % 40, "b": rows // 40 % 40, "c": rows % 2000}
    columns = {name: "l" + codes.astype(str) for name, codes in labels.items()}
    pd.DataFrame({"y": rows % 7, **columns}).to_csv("study.csv", index=False)
    # To the runtime this is a container of 700 MB, of which the heap gets 75%.
    limited = {**os.environ, "DOTNET_GCTotalPhysicalMemory": f"{700 * 2**20:x}"}
    refused = run("fit", "study.csv", formula, *flags, env=limited)
    assert refused.returncode == 1 and "0.5 GB is available" in refused.stderr
    assert cause in refused.stderr
