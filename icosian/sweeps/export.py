"""A sweep's rows as CSV."""

import csv
import io
import json
from collections.abc import Sequence

from icosian.files import PathLike, replacing
from icosian.runs.records import Record
from icosian.sweeps.stats import measures
from icosian.text import as_cell


def write_csv(rows: Sequence[Record], path: PathLike) -> None:
    table = [_flat(row) for row in rows]
    columns = list(dict.fromkeys(column for row in table for column in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_cell, columns))
    writer.writerows([as_cell(row.get(column)) for column in columns] for row in table)
    with replacing(path) as file:  # Excel needs the mark to read UTF-8.
        file.write(text.getvalue().encode("utf-8-sig", "backslashreplace"))


def _flat(row: Record) -> Record:
    cell = {k: json.dumps(v) if isinstance(v, dict) else v for k, v in row["sweep"]["cell"].items()}
    flat = cell | {"trial": row["sweep"]["trial"], "seed": row["seed"], "status": row["status"]}
    flat |= {f"reason.{key}": (row["reason"] or {}).get(key) for key in ("code", "message")}
    return flat | {f"result.{k}" if k in flat else k: v for k, v in measures(row).items()}
