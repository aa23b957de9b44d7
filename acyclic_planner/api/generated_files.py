"""Test data as a script of INSERT statements, or as a folder of Parquet files."""

from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

import duckdb

from acyclic_planner.api.output_files import write_error, written_whole
from acyclic_planner.checking.data.inserts import insert_statements
from acyclic_planner.checking.data.tables import table_sql
from acyclic_planner.engines import engine_for
from acyclic_planner.schema.model import Schema


def write_inserts(
    connection: duckdb.DuckDBPyConnection, schema: Schema, path: Path, *, force: bool
) -> None:
    with written_whole(path, force=force) as draft, draft.open("w", encoding="utf-8") as script:
        script.writelines(f"{s}\n" for s in insert_statements(connection, schema, schema.dialect))


def write_parquet(
    connection: duckdb.DuckDBPyConnection, schema: Schema, folder: Path, *, force: bool
) -> None:
    """No file gets its name until all are written. Other files in the folder stay."""
    is_new = not folder.exists()
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from error
    try:
        with ExitStack() as files, engine_for(connection).workspace() as workspace:
            for table in (table for table in schema.tables if table.columns):
                name = "".join(c if c.isalnum() else quote(c, safe=" ") for c in table.name)
                draft = files.enter_context(written_whole(folder / f"{name}.parquet", force=force))
                workspace.export(f"FROM {table_sql(table)}", None, None, draft, "parquet")
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()
