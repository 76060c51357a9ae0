"""Sentences and tables, as text or as HTML."""

import html
import textwrap
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from ._errors import printable


@dataclass(frozen=True)
class Listing:
    """The first rows of a table, and the line that stands for any others."""

    table: pd.DataFrame
    more: str | None = None
    index: bool = True
    header: bool = True

    def render(self, as_html: bool) -> str:
        if self.table.empty:
            return "none"
        write = self.table.to_html if as_html else self.table.to_string
        text = write(index=self.index, header=self.header, index_names=False, float_format=_format)
        return f"{text}\n{self.more}" if self.more else str(text)


Section: TypeAlias = list[str | Listing]


def to_text(sections: list[Section]) -> str:
    def line(item: str | Listing) -> str:
        if isinstance(item, Listing):
            return item.render(as_html=False)
        return textwrap.fill(item, 80, subsequent_indent="  ")

    return printable("\n\n".join("\n".join(map(line, section)) for section in sections if section))


def to_html(sections: list[Section]) -> str:
    def block(item: str | Listing) -> str:
        # pandas escapes the cells and labels of a table.
        inner = item.render(as_html=True) if isinstance(item, Listing) else html.escape(item)
        return f"<div>{inner}</div>"

    parts = ("".join(map(block, section)) for section in sections if section)
    body = "".join(f'<div style="margin-bottom: 1em">{part}</div>' for part in parts)
    # These classes keep a notebook from reading a name's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{printable(body)}</div>'


def _format(value: float) -> str:
    return f"{value:#.5g}".rstrip(".")
