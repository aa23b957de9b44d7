"""Writes corrections into the files that they are for."""

import codecs
import shutil
from pathlib import Path

from acyclic_planner.analysis.lint.results import CheckReport
from acyclic_planner.api.output_files import written_whole
from acyclic_planner.errors import InputError


def write_correction(report: CheckReport) -> None:
    """The file keeps its byte order mark, its line ends and its permissions."""
    path = Path(report.name)
    if report.corrected_sql is None:
        return
    before = path.read_bytes() if report.name and path.is_file() else None
    if before is None:
        raise InputError(f"{report.name or 'the query'} is no file, so --write cannot change it")
    mark = codecs.BOM_UTF8 * before.startswith(codecs.BOM_UTF8)
    line_end = "\r\n" if b"\r\n" in before else "\n"

    def encoded(text: str) -> bytes:
        return mark + text.replace("\n", line_end).encode()

    if encoded(report.sql) != before:
        cause = "it is not in UTF-8 with one kind of line end, or it has just changed"
        raise InputError(f"{path} was left as it is, since {cause}")
    with written_whole(path, force=True) as draft:
        draft.write_bytes(encoded(report.corrected_sql))
        shutil.copymode(path, draft)
