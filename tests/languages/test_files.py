"""Files as people and spreadsheets save them, from R, Python and the command."""

import csv

import numpy as np
import pytest
from hosts import Refused

FORMULA = "y ~ größe + arm + (1 | id)"


@pytest.fixture
def table(data):
    table = data.rename(columns={"x1": "größe"})[["id", "größe", "arm", "y"]]
    table.loc[3, "größe"] = np.nan
    return table.assign(größe=table["größe"].round(2), arm=table["arm"] + "é")


FORMS = {
    "byte-order mark": lambda table: table.to_csv(index=False).encode("utf-8-sig"),
    "UTF-16": lambda table: table.to_csv(index=False, sep="\t").encode("utf-16"),
    "Windows-1252": lambda table: table.to_csv(index=False).replace("\n", "\r\n").encode("cp1252"),
    "old Mac lines": lambda table: table.to_csv(index=False).replace("\n", "\r").encode(),
    "European": lambda table: table.to_csv(index=False, sep=";", decimal=",").encode(),
    "quoted": lambda table: table.to_csv(
        index=False, quoting=csv.QUOTE_ALL, na_rep="#N/A"
    ).encode(),
    "padded": lambda table: table.to_csv(index=False, na_rep=".").replace(",", " , ").encode(),
    "blank rows": lambda table: table.to_csv(index=False).replace("\n", "\n\n,,,\n").encode(),
    "title": lambda table: ("A study, 2024\n\n" + table.to_csv(index=False)).encode(),
    "row names": lambda table: table.to_csv(na_rep="NA").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_fit(host, table, tmp_path, form):
    (tmp_path / "a.csv").write_bytes(FORMS[form](table))
    expected = host.fit("em_lasso", FORMULA, table).coef
    assert host.fit("em_lasso", FORMULA, tmp_path / "a.csv").coef.equals(expected)


@pytest.mark.parametrize(
    "cells, message",
    [
        (["1.5", "2.5o", "3.5"], "'2.5o' on line 3"),
        (["1.234", "2.345", "3.456"], "decimal or a thousands mark.*decimal"),
        (["01/02/2024", "03/02/2024", "04/05/2024"], "day or the month.*day.first"),
    ],
)
def test_doubts_name_their_cause(host, tmp_path, cells, message):
    (tmp_path / "a.csv").write_text("y;x\n" + "".join(f"{y};{x}\n" for y, x in enumerate(cells)))
    with pytest.raises(Refused, match=message):
        host.fit("em_lasso", "y ~ x", tmp_path / "a.csv")
