"""Writes this folder's samples, whose data is made up. See README.md."""

import base64
import subprocess
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import duckdb
import fastparquet
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyarrow.parquet.encryption as encryption

ARMS = ["placebo", "low", "high"]


def write(table, name, **options):
    pq.write_table(table, f"{name}.parquet", write_statistics=False, **options)


def write_study():
    """One table, by each writer. The tests know its formulas."""
    row = np.arange(150)
    study = pd.DataFrame(
        {
            "id": 2**53 + 1 + row // 5,
            "visit": (row % 5 - 1).astype("int32"),
            "arm": pd.Categorical.from_codes(2 - row // 5 % 3, ARMS),
            "site": pd.Series([f"site {'cab'[i % 3]}" if i % 11 else None for i in row], dtype="O"),
            "ill": row % 4 == 0,
            "y": np.where(row % 13 == 5, np.nan, row * row % 17 / 8 + row // 5 % 4),
        }
    )
    table = pa.Table.from_pandas(study).replace_schema_metadata()
    pages = dict(row_group_size=100, write_batch_size=40, data_page_size=1)
    write(table, "snappy", write_page_checksum=True, **pages)
    write(table, "gzip", compression="gzip", data_page_version="2.0", **pages)
    encodings = {"id": "DELTA_BINARY_PACKED", "visit": "DELTA_BINARY_PACKED"}
    encodings |= {"site": "DELTA_BYTE_ARRAY", "y": "BYTE_STREAM_SPLIT"}
    write(table, "deltas", compression="none", use_dictionary=["arm"], column_encoding=encodings)
    indexed = study.set_axis(row[::-1] ** 2)
    indexed.to_parquet("pandas.parquet", compression="lz4")
    fastparquet.write("fastparquet.parquet", indexed, compression="LZ4")
    frame = pl.from_arrow(table).with_columns(pl.col("arm").cast(pl.String).cast(pl.Enum(ARMS)))
    frame.write_parquet("polars.parquet", compression="zstd")
    duckdb.from_arrow(table).create("study")
    duckdb.sql("copy study to 'duckdb.parquet' (parquet_version v2, dictionary_size_limit 1)")
    script = 'arrow::write_parquet(arrow::read_parquet("snappy.parquet"), "r.parquet")'
    subprocess.run(["Rscript", "-e", script], check=True)


def write_types():
    moment = datetime(2024, 2, 29, 6)
    columns = {
        "int8": ([-128, 127], pa.int8()),
        "uint32": ([2**32 - 1, 0], pa.uint32()),
        "int64": ([-(2**53), 2**53], pa.int64()),
        "uint64": ([2**64 - 1, 2**64 - 2], pa.uint64()),
        "coded": ([2**63 - 1, 7], pa.int64()),
        "float16": (list(np.float16([0.5, -2])), pa.float16()),
        "float32": ([-99.9, 0.25], pa.float32()),
        "float64": ([np.nan, -999], pa.float64()),
        "decimal": ([Decimal("-0.07"), Decimal("123.4")], pa.decimal128(5, 2)),
        "wide": ([Decimal("-0.1"), Decimal("12345.678")], pa.decimal128(38, 25)),
        "decimal_id": ([Decimal(2**53 + 1), Decimal(10)], pa.decimal128(25, 2)),
        "date": ([date(1900, 1, 1), moment.date()], pa.date32()),
        "stamp": ([datetime(1969, 12, 31, 12), moment], pa.timestamp("ns", "Asia/Tokyo")),
        "time": ([time(6), time(18)], pa.time32("ms")),
        "duration": ([timedelta(hours=-12), timedelta(2)], pa.duration("s")),
        "region": (["NA", ""], pa.string()),
        "dose": ([10, 2], pa.int32()),
        "nothing": ([None, None], pa.null()),
    }
    arrays = {name: pa.array([*values, None], kind) for name, (values, kind) in columns.items()}
    table = pa.table(arrays | {"dose": arrays["dose"].dictionary_encode()})
    write(table, "types", use_dictionary=False, compression="none")
    old = table.select(["stamp", "decimal"])
    write(old, "int96", use_deprecated_int96_timestamps=True, store_decimal_as_integer=True)


def write_faults():
    row = np.arange(24)
    columns = {
        "list": [[i, i] for i in row],
        "record": [{"a": i, "b": {"c": "x"}} for i in row],
        "blob": [b"\xff"] * 24,
        "month": pd.period_range("2024-01", periods=24, freq="M"),
        "brotli": row,
        "typed": [f"{i}.5" for i in row],
        "x": row % 7,
        "y": row * row % 11,
    }
    table = pa.Table.from_pandas(pd.DataFrame(columns)).replace_schema_metadata()
    write(table, "faults", compression={"brotli": "brotli"})
    zeros = pa.table({"x": np.zeros(13_000_000, bool)})
    write(zeros, "bomb", compression="zstd", max_rows_per_page=10**8, row_group_size=10**8)

    class Keys(encryption.KmsClient):
        def wrap_key(self, key, name):
            return base64.b64encode(key)

    factory = encryption.CryptoFactory(lambda _: Keys())
    for name, is_plain in [("encrypted", False), ("encrypted-column", True)]:
        settings = encryption.EncryptionConfiguration(
            "footer", column_keys={"column": ["x"]}, plaintext_footer=is_plain
        )
        keys = factory.file_encryption_properties(encryption.KmsConnectionConfig(), settings)
        write(table.select(["x"]), name, encryption_properties=keys)


# fastparquet cannot write the categories of pandas 3.
pd.options.future.infer_string = False
write_study()
write_types()
write_faults()
