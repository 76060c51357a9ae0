"""Rewrites the lists of families in the R help, the Python help and the guide, from Core's catalog.

Run `make help` after adding a family. With --check it only fails if a list is stale.
"""

import re
import sys
import textwrap
from pathlib import Path
from typing import Any

from mixedlasso import _native

ROOT = Path(__file__).resolve().parents[1]


def wrapped(text: str, first: str, rest: str) -> str:
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=rest) + "\n"


def r_list(families: list[dict[str, Any]]) -> str:
    return "".join(
        wrapped(f'`"{family["name"]}"`: {family["help"]}.', "#'   * ", "#'     ")
        for family in families
    )


def python_list(families: list[dict[str, Any]]) -> str:
    return "".join(
        wrapped(f'"{family["name"]}": {family["help"]}.', 8 * " " + "- ", 10 * " ")
        for family in families
    )


def guide_rows(families: list[dict[str, Any]], options: list[dict[str, Any]]) -> str:
    def models(name: str) -> str:
        rows = [row for row in options if row["name"] == "family" and name in row["choices"]]
        return ", ".join(f"`{model}`" for row in rows for model in row["models"])

    return "".join(
        f'| `"{family["name"]}"` | {family["help"]} | {", ".join(family["links"])} '
        f'| {models(family["name"])} |\n'
        for family in families
    )


def main() -> int:
    table = _native.ask({"host_options": True})
    families = table["families"]
    # Each pattern matches the present list.
    lists = [
        ("bindings/r/R/generalized.R", r"(#'   \* `\".*\n(#'     .*\n)*)+", r_list(families)),
        (
            "bindings/python/src/mixedlasso/_generalized.py",
            r'( {8}- ".*\n( {10}.*\n)*)+',
            python_list(families),
        ),
        ("docs/guide.md", r'(\| `".*\n)+', guide_rows(families, table["options"])),
    ]
    stale = False
    for name, pattern, wanted in lists:
        text = (ROOT / name).read_text(encoding="utf-8")
        (found,) = re.finditer("^" + pattern, text, re.M)
        if found.group() == wanted:
            continue
        if "--check" in sys.argv:
            print(f"The families in {name} are out of date. Run `make help`.")
            stale = True
        else:
            updated = text[: found.start()] + wanted + text[found.end() :]
            (ROOT / name).write_text(updated, encoding="utf-8")
    return int(stale)


if __name__ == "__main__":
    sys.exit(main())
