"""Files as people and spreadsheets save them, from R, Python and the command."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest
from hosts import Refused

import mixedlasso as ml

FORMULA = "y ~ größe + arm + (1 | id)"


@pytest.fixture
def table(data):
    table = data.rename(columns={"x1": "größe"})[["id", "größe", "arm", "y"]]
    table.loc[3, "größe"] = np.nan
    return table.assign(arm=table["arm"] + "é").round({"größe": 2, "y": 12})


def workbook(start=0, **sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=start, startcol=start)
    return file.getvalue()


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
    "spaces": lambda table: table.to_csv(index=False, sep=" ").encode(),
    "write.table": lambda table: table.to_csv(
        sep=" ", na_rep="NA", quoting=csv.QUOTE_NONNUMERIC, index_label=False
    ).encode(),
    "aligned": lambda table: table.to_string(float_format=str).encode(),
    "gzip": lambda table: gzip.compress(table.to_csv(index=False).encode()),
    "workbook": lambda table: workbook(start=2, empty=pd.DataFrame(), visits=table),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_fit(host, table, tmp_path, form):
    (tmp_path / "a.csv").write_bytes(FORMS[form](table))
    expected = host.fit("em_lasso", FORMULA, table).coef
    assert host.fit("em_lasso", FORMULA, tmp_path / "a.csv").coef.equals(expected)


@pytest.mark.parametrize("form", ["aligned", "gzip", "workbook"])
def test_new_data_takes_every_format(host, table, tmp_path, form):
    (tmp_path / "a").write_bytes(FORMS[form](table))
    fit = host.fit("em_lasso", FORMULA, table, **{"lambda": 0})
    assert host.predict(tmp_path / "a") == pytest.approx(fit.fitted, nan_ok=True)


@pytest.mark.parametrize(
    "pack, message",
    [
        (bz2.compress, "bzip2"),
        (lzma.compress, "xz"),
        (lambda text: gzip.compress(text)[:-9], "cut"),
    ],
)
def test_other_packing_is_named(host, table, tmp_path, pack, message):
    (tmp_path / "a").write_bytes(pack(table.to_csv().encode()))
    with pytest.raises(Refused, match=message):
        host.fit("em_lasso", FORMULA, tmp_path / "a")


def test_a_row_of_totals_is_named(host, table, tmp_path):
    totals = table[["größe", "y"]].sum().round(1).to_frame().T.assign(id="Total")
    (tmp_path / "a").write_bytes(workbook(visits=pd.concat([table, totals])))
    with pytest.raises(Refused, match=rf"Row {len(table) + 2} of sheet 'visits' \('Total'\)"):
        host.fit("em_lasso", FORMULA, tmp_path / "a")


def test_options_choose_the_sheet_and_the_missing_codes(tmp_path):
    days = list(map(pd.Timestamp, ["1899-12-01", "1900-02-01", "2024-02-29 08:30"]))
    visits = pd.DataFrame({"region": ["NA", "EU", None], "x": [-999, "NA", 0.5], "day": days})
    (tmp_path / "a").write_bytes(workbook(notes=visits[["x"]], visits=visits))
    with pytest.raises(ml.MixedLassoError, match="'notes', 'visits'. Set 'sheet'"):
        ml.read_data(tmp_path / "a")
    for sheet in ["visits", 2]:
        read = ml.read_data(tmp_path / "a", sheet=sheet, na_values=-999)
        assert list(read["region"].cat.add_categories("").fillna("")) == ["NA", "EU", ""]
        assert list(read["x"].fillna(0)) == [0, 0, 0.5]
        assert list(read["day"]) == days


@pytest.mark.parametrize(
    "cells, message",
    [
        (["1.5", "2.5o", "3.5"], "'2.5o' on line 3"),
        (["1.234", "2.345", "3.456"], "decimal or a thousands mark.*decimal"),
        (["01/02/2024", "03/02/2024", "04/05/2024"], "day or the month.*day.first"),
        (["13/02/21", "14/02/21", "15/02/21"], "'13/02/21' on line 2.*four digits"),
    ],
)
def test_doubts_name_their_cause(host, tmp_path, cells, message):
    (tmp_path / "a.csv").write_text("y;x\n" + "".join(f"{y};{x}\n" for y, x in enumerate(cells)))
    with pytest.raises(Refused, match=message):
        host.fit("em_lasso", "y ~ x", tmp_path / "a.csv")


def test_ids_that_are_one_number_are_not_merged(host, data, tmp_path):
    data.assign(id=[f"1.{id}" for id in data["id"]]).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(Refused, match="'id' has.*same number.*text.columns"):
        host.fit("em_lasso", "y ~ x1 + (1 | id)", tmp_path / "a.csv")


@pytest.mark.parametrize("levels", [["1.1", "1.10"], ["true", "false"], ["2024-01-02", "2024-1-3"]])
def test_text_of_the_fit_stays_text_in_new_files(host, data, tmp_path, levels):
    data["id"] = [f"1.{id}" if id <= 12 else f"s{id}" for id in data["id"]]
    data["arm"] = np.resize(levels + ["a", "b", "c"], len(data))
    data.to_csv(tmp_path / "all.csv", index=False)
    fit = host.fit("em_lasso", "y ~ arm + (1 | id)", tmp_path / "all.csv", **{"lambda": 0})
    rows = (data["id"].str.startswith("1.") & data["arm"].isin(levels)).to_numpy()
    data[rows].to_csv(tmp_path / "some.csv", index=False)
    assert host.predict(tmp_path / "some.csv") == pytest.approx(fit.fitted[rows])


def test_times_that_lost_digits_are_still_the_fitted_visits(host, data):
    data["time"] = data.groupby("id").cumcount() / 12
    fit = host.fit("reml_em", "y ~ x1 + (1 | id)", data, time="time")
    assert host.predict(data.assign(time=data["time"].round(7))) == pytest.approx(fit.fitted)
    assert host.predict(data.assign(time=data["time"] + 0.01)) != pytest.approx(fit.fitted)


def test_whole_ids_kept_as_text_match_their_decimal_spelling(tmp_path, data):
    fit = ml.em_lasso("y ~ x1 + (1 | id)", data.astype({"id": int}).astype({"id": str}))
    data.astype({"id": float}).to_csv(tmp_path / "a.csv", index=False)
    assert fit.predict(tmp_path / "a.csv").to_numpy() == pytest.approx(fit.fitted.to_numpy())
    padded = data.assign(id=[f"0{id:.0f}" for id in data["id"]])
    assert fit.predict(padded).equals(fit.predict(data, random=False))
