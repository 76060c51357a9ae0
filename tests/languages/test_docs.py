"""Runs the examples of each page: those of one language in order, as one script."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUNNERS = {"r": ["Rscript"], "python": [sys.executable], "sh": ["sh", "-e"]}
SCRIPTS = {}
for page in PAGES:
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
        if language not in ("text", "mermaid"):
            SCRIPTS[page.name, language] = SCRIPTS.get((page.name, language), "") + code


@pytest.mark.parametrize("page, language", SCRIPTS)
def test_examples_run(page, language, tmp_path):
    script = SCRIPTS[page, language]
    # These cannot run inside the tests, so CI must run them itself.
    for target in re.findall(r"^make (\w+)", script, re.M):
        assert re.search(rf"^make .*\b{target}\b", (ROOT / ".ci" / "run").read_text(), re.M)
    (tmp_path / "example").write_text(re.sub(r"^make .*", "", script, flags=re.M))
    done = subprocess.run(
        [*RUNNERS[language], "example"],
        cwd=tmp_path,
        env={**os.environ, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / file if file else page).read_bytes().decode(errors="replace")
        headings = re.findall(r"^#+ (.*)", text, re.M)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings
        ]
