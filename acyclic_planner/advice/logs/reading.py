"""Files and folders of logs, each read as a stream in the form that its first lines show."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from acyclic_planner.advice.logs import entries, stat_statements
from acyclic_planner.advice.logs.messages import statements_in
from acyclic_planner.advice.logs.records import lines_of
from acyclic_planner.advice.traffic import Logged, Unread
from acyclic_planner.checking.results import Progress
from acyclic_planner.errors import InputError
from acyclic_planner.schema.text import FilePath, label_of, read_chunks

_MEGABYTE = 1_000_000
_LINES_TO_TELL = 50


def log_files(given: Iterable[FilePath]) -> Iterator[FilePath]:
    for each in given:
        if not os.path.isdir(each):
            yield each
        elif files := sorted(p for p in Path(each).rglob("[!.]*") if p.is_file()):
            yield from (file for file in files if not _has_a_twin(file))
        else:
            raise InputError(f"{label_of(each)}: there is no log in this folder")


def _has_a_twin(file: Path) -> bool:
    """A server with several `log_destination`s writes each entry to a.log, a.csv and a.json."""
    better = {".log": (".csv", ".json"), ".csv": (".json",)}.get(file.suffix, ())
    return any(file.with_suffix(each).is_file() for each in better)


def read_log(path: FilePath, progress: Callable[[Progress], object]) -> Iterator[Logged | Unread]:
    lines = lines_of(_with_progress(path, progress))
    head = list(islice(lines, _LINES_TO_TELL))
    lines = chain(head, lines)
    votes = {
        entries.text_entries: sum(bool(entries.TEXT_LEVEL.search(each)) for each in head),
        entries.csv_entries: sum(bool(entries.CSV_START.match(each)) for each in head),
        entries.json_entries: sum(each.startswith("{") and '"message"' in each for each in head),
    }
    form = max(votes, key=votes.__getitem__)
    for at, line in enumerate(head):  # A title may stand above an export's header.
        if (not at or not votes[form]) and stat_statements.separator_of(line):
            return stat_statements.exported_statements(islice(lines, at, None), label_of(path))
    return statements_in(form(lines))


def _with_progress(path: FilePath, progress: Callable[[Progress], object]) -> Iterator[str]:
    """A packed file or a pipe holds more than its size says."""
    size, done = os.path.getsize(path) if os.path.isfile(path) else 0, 0
    for chunk in read_chunks(path):
        done += len(chunk)
        step = f"megabytes of {label_of(path)}"
        progress(Progress(step, done // _MEGABYTE, max(size, done) // _MEGABYTE + 1))
        yield chunk
