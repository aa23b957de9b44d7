"""A throwaway server of the machine's own PostgreSQL, for the benchmark and the tests."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

NOT_INSTALLED = "PostgreSQL's server is not installed: initdb is not on PATH"


def find_programs() -> Path | None:
    """The folder of `initdb` and `pg_ctl`. Debian keeps them off PATH, in a folder per version."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    versions = [each.parent for each in Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return max(versions, key=lambda folder: float(folder.parent.name), default=None)


@contextmanager
def running_server(programs: Path, **settings: str) -> Iterator[str]:
    """Yields the URL. The server listens only on a socket, in a folder that is private."""
    owner = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
    with TemporaryDirectory(prefix="postgres-") as folder:
        data, log = Path(folder, "data"), Path(folder, "log")

        def run(program: str, *arguments: str) -> None:
            command = [programs / program, f"--pgdata={data}", *arguments]
            done = subprocess.run(command, user=owner, cwd=folder, capture_output=True, text=True)
            if done.returncode:
                details = log.read_text() if log.exists() else ""
                raise RuntimeError(f"{program} failed: {done.stderr}{details}")

        if owner:
            shutil.chown(folder, owner)
        run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "-N")
        settings = {"listen_addresses": "", "unix_socket_directories": folder, **settings}
        with (data / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())
        run("pg_ctl", "start", "--wait", f"--log={log}")
        try:
            yield f"postgresql://postgres:@/postgres?host={quote(folder)}"
        finally:
            run("pg_ctl", "stop", "--wait", "--mode=immediate")
