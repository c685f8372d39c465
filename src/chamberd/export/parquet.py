"""A Parquet file, with real types and written a batch at a time."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from chamberd.export.query import Result

_BATCH_ROWS = 100_000
_TYPES: dict[str, Any] = {
    "time_utc": pa.timestamp("ms", tz="UTC"),
    **dict.fromkeys(
        ("exposure", "value", "lower", "upper", "electrified_s", "joined_at"), pa.float64()
    ),
    **dict.fromkeys(("checkpoint", "number", "failures", "seq"), pa.int64()),
    **dict.fromkeys(("bytes", "specimens", "parts"), pa.int64()),
    **dict.fromkeys(("superseded", "detached", "taken_out", "simulated"), pa.bool_()),
}


def write_parquet(result: Result, path: Path, about: Mapping[str, str]) -> int:
    fields = [pa.field(name, _TYPES.get(name, pa.string())) for name in result.columns]
    schema = pa.schema(fields, {f"chamberd.{key}": value for key, value in about.items()})
    rows, written = iter(result.rows), 0
    with pq.ParquetWriter(str(path), schema, compression="zstd") as writer:
        while batch := list(islice(rows, _BATCH_ROWS)):
            columns = zip(fields, zip(*batch, strict=True), strict=True)
            arrays = [pa.array(values).cast(field.type) for field, values in columns]
            writer.write_batch(pa.RecordBatch.from_arrays(arrays, schema=schema))
            written += len(batch)
    return written
