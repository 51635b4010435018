"""A sweep's rows as a table."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from icosian.files import PathLike, replacing
from icosian.runs.records import Record
from icosian.sweeps.stats import cell_of, measures, rows_of
from icosian.text import as_cell


def flatten(rows: Iterable[Record] | PathLike, mix_versions: bool = False) -> list[Record]:
    """One flat dict a trial, each with all the columns of `--csv`.

    Rows of several versions have a column `version`, unless `mix_versions` pools them.
    """
    table = [_flat(row) for row in rows_of(rows, mix_versions)]
    blank = dict.fromkeys(column for row in table for column in row)
    return [blank | row for row in table]


def write_csv(rows: Sequence[Record], path: PathLike, mix_versions: bool = False) -> None:
    table = flatten(rows, mix_versions)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_cell, table[0] if table else ()))
    writer.writerows(map(as_cell, row.values()) for row in table)
    with replacing(path) as file:  # Excel needs the mark to read UTF-8.
        file.write(text.getvalue().encode("utf-8-sig", "backslashreplace"))


def _flat(row: Record) -> Record:
    own = {"trial": row["sweep"]["trial"], "seed": row["seed"], "status": row["status"]}
    own |= {f"reason.{key}": (row["reason"] or {}).get(key) for key in ("code", "message")}
    flat = {
        f"cell.{k}" if k in own else k: json.dumps(v) if isinstance(v, dict | list) else v
        for k, v in cell_of(row).items()
    } | own
    return flat | {f"result.{k}" if k in flat else k: v for k, v in measures(row).items()}
