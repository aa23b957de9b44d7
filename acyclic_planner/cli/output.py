"""Where a result goes, and in which format."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from acyclic_planner.api.output_files import is_stream, write_error, written_whole
from acyclic_planner.cli.terminal import takes_colour, width_of
from acyclic_planner.errors import InputError
from acyclic_planner.views.formats import Options, format_of_file, render_pieces


@dataclass(frozen=True)
class Output:
    """A format, and a file or else None for standard output."""

    format: str
    path: Path | None

    @property
    def is_terminal(self) -> bool:
        return self.path is None and sys.stdout.isatty()

    @property
    def file(self) -> Path | None:
        """The path, unless it is that of a device or a pipe."""
        return None if self.path is None or is_stream(self.path) else self.path

    def show(self, result: object, options: Options) -> None:
        if self.path is None:
            colour, width = takes_colour(sys.stdout), width_of(sys.stdout)
            options = replace(options, width=width, terminal=self.is_terminal, colour=colour)
        self.write(render_pieces(result, self.format, options))

    def write(self, pieces: Iterable[str]) -> None:
        if self.path is None:
            with _writing_to_stdout():
                sys.stdout.writelines(pieces)
            return
        if is_stream(self.path):
            try:
                _append(pieces, self.path)
            except BrokenPipeError:
                pass  # as on standard output
            except OSError as error:
                raise write_error(self.path, error) from error
            return
        with written_whole(self.path, force=True) as draft:
            _append(pieces, draft)


def choose_output(format: str | None, path: Path | None, possible: Sequence[str]) -> Output:
    """The format that was asked for, or that of the file's extension, or the first `possible`."""
    if path in (Path("-"), Path("/dev/stdout")):
        path = None
    if format is None and path is not None and path.suffix:
        format = format_of_file(path) or path.suffix[1:].lower()
        if format not in possible:
            raise InputError(
                f"cannot write {path}: this command writes {', '.join(possible)}; "
                "use that extension, or name one with --format"
            )
    return Output(format or possible[0], path)


def require_replaceable(path: Path, inputs: Iterable[str], force: bool) -> None:
    """Checked before the work is done. An old report may be replaced; data or an input may not."""
    from acyclic_planner.sources import data_folder, duckdb_file, sqlite_file

    if is_stream(path):
        return
    if not path.resolve().parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if force or not path.is_file():
        return
    with path.open("rb") as file:
        head = file.read(64)
    if duckdb_file.is_duckdb(head) or sqlite_file.is_sqlite(head) or data_folder.is_data_file(path):
        raise InputError(f"{path} already exists and holds data; use --force to replace it")
    read = [Path(each).resolve() for each in inputs if os.path.exists(each)]
    in_folder = path.suffix.lower() == ".sql" and any(map(path.resolve().is_relative_to, read))
    if in_folder or path.resolve() in read:
        raise InputError(f"{path} is an input of this command; use --force to replace it")


def _append(pieces: Iterable[str], path: Path) -> None:
    with path.open("a", encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.writelines(pieces)


@contextmanager
def _writing_to_stdout() -> Iterator[None]:
    """A reader that stops early, as `head` does, is no fault: the exit status stands."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        # Python would try the unwritten rest again as it exits, and complain.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if error.errno != errno.EPIPE:
            raise write_error("to standard output", error) from error
