"""Holds the signatures and help of R, Python and the command to Core's table of options."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mixedlasso as ml
from mixedlasso import _native

ROOT = Path(__file__).resolve().parents[2]
ROWS = _native.ask({"host_options": True})["options"]
FUNCTIONS = sorted({name for row in ROWS for name in row["models"]})
# What the packages handle themselves, and never pass on as an option.
HOST_ARGUMENTS = {"fit", "data", "x", "progress", "na.action", "...", "unknown"}

R_HELP = """
pages <- tools::Rd_db("mixedlasso")
tagged <- function(parts, tag) Filter(function(part) attr(part, "Rd_tag") == tag, parts)
text <- function(part) paste(unlist(part), collapse = "")
describe <- function(name) {
  page <- Find(function(page) name %in% vapply(tagged(page, "\\\\alias"), text, ""), pages)
  help <- list()
  for (item in tagged(tagged(page, "\\\\arguments")[[1]], "\\\\item")) {
    help[strsplit(text(item[[1]]), ", *")[[1]]] <- text(item[[2]])
  }
  list(arguments = names(formals(getExportedValue("mixedlasso", name))), help = help)
}
cat(jsonlite::toJSON(sapply(commandArgs(TRUE), describe, simplify = FALSE), auto_unbox = TRUE))
"""


@pytest.fixture(scope="module")
def r_functions(tmp_path_factory):
    script = tmp_path_factory.mktemp("help") / "help.R"
    script.write_text(R_HELP)
    return json.loads(subprocess.check_output(["Rscript", script, *FUNCTIONS], text=True))


def rows_of(function, language):
    return [row for row in ROWS if function in row["models"] and row[language]]


def unmentioned(row, help_text):
    """The row's choices and default that the text lacks. Thousands may have commas."""
    words = set(re.findall(r"\w[\w.-]*\w|\w", re.sub(r"(?<=\d),(?=\d{3})", "", help_text)))
    wanted = list(row["choices"])
    if row["default"] not in (None, "true", "false"):
        wanted.append(row["default"])
    return [f"{row['name']}: {word}" for word in wanted if word not in words]


def python_help(function):
    """A function's docstring, with those that it sends the reader to for other arguments."""
    text = inspect.getdoc(getattr(ml, function))
    referred = re.findall(r"`(\w+)`", " ".join(re.findall(r"[Ss]ee\s[^.]*", text)))
    return " ".join([text, *(python_help(name) for name in referred if name in FUNCTIONS)])


@pytest.mark.parametrize("function", FUNCTIONS)
def test_r_has_the_tables_options(function, r_functions):
    rows = rows_of(function, "r")
    described = r_functions[function]
    assert set(described["arguments"]) - HOST_ARGUMENTS == {row["name"] for row in rows}

    def help_for(name):
        text = described["help"][name]
        return text + r_functions["em_lasso"]["help"].get(name, "") * ("em_lasso" in text)

    assert [gap for row in rows for gap in unmentioned(row, help_for(row["name"]))] == []


@pytest.mark.parametrize("function", FUNCTIONS)
def test_python_has_the_tables_options(function):
    rows = rows_of(function, "python")
    arguments = {name.rstrip("_") for name in inspect.signature(getattr(ml, function)).parameters}
    assert arguments - HOST_ARGUMENTS == {row["name"] for row in rows}
    text = python_help(function)
    assert [row["name"] for row in rows if not re.search(rf"\b{row['name']}_?\b", text)] == []
    assert [gap for row in rows for gap in unmentioned(row, text)] == []


def test_the_command_keeps_every_released_flag():
    released = """
        model family link id time weights penalty l1-ratio lambda n-lambda lambda-min-ratio
        max-terms unpenalized penalty-factor standardize tune folds refit start tol max-iter threads
        seed algorithm lambda-scale correlation n-quad corstr lags dispersion e-step draws
        innovation autoregressive df power inclusion model-prior sampler
    """
    text = subprocess.check_output(["mixedlasso", "fit", "--help"], text=True)
    assert set(released.split()) <= set(re.findall(r"^  --([\w-]+)", text, re.M))


def test_the_manual_names_every_option():
    manual = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    assert [row["name"] for row in ROWS if not re.search(rf"`\"?{row['name']}\b", manual)] == []


def test_the_lists_of_families_are_current():
    subprocess.run([sys.executable, ROOT / "scripts" / "write_help.py", "--check"], check=True)
