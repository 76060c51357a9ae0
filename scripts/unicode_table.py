"""Writes the table behind UnicodeForms.cs from Python's copy of the Unicode Character Database."""

import sys
import textwrap
import unicodedata
from pathlib import Path

TARGET = Path(__file__).resolve().parents[1] / "src/Core/Data/Unicode/UnicodeTable.cs"


def constant(summary: str, name: str, entries: list[str]) -> str:
    lines = textwrap.indent(textwrap.fill(" ".join(entries), 112), " " * 8)
    return (
        f"    /// <summary>{summary}</summary>\n"
        f'    public const string {name} = """\n{lines}\n        """;\n'
    )


characters = [chr(point) for point in range(sys.maxunicode + 1)]
decompositions = [
    ",".join(f"{ord(part):X}" for part in character + unicodedata.normalize("NFD", character))
    for character in characters
    if unicodedata.decomposition(character)[:1] not in ("", "<")
]
classes = [
    f"{ord(character):X},{unicodedata.combining(character):X}"
    for character in characters
    if unicodedata.combining(character)
]
TARGET.write_text(
    "// Written by scripts/unicode_table.py from the Unicode Character Database "
    f"{unicodedata.unidata_version}, (c) Unicode, Inc.\n"
    "namespace MixedLasso.Data.Unicode;\n\ninternal static class UnicodeTable\n{\n"
    + constant("A code point, then its canonical decomposition.", "Decompositions", decompositions)
    + "\n"
    + constant("A code point, then its combining class.", "CombiningClasses", classes)
    + "}\n"
)
