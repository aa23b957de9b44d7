"""PostgreSQL and Spark, named by a URL. No label or message holds a password or a token."""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sqlglot import exp

from acyclic_planner.errors import ConnectionLostError, EngineError, InputError, MissingExtraError
from acyclic_planner.sources import data_folder

_URL = re.compile(r"(?:jdbc:)?[A-Za-z][\w+.-]+://")
_POSTGRES = re.compile(r"postgres(?:ql)?(?:\+\w+)?://", re.IGNORECASE)
_SPARK = re.compile(r"(?:sc|spark|k8s)://|(?:local(?:\[.+\]|-cluster\[.+\])?|yarn)\Z")
_KEYWORDS = re.compile(r"\s*(?:host|hostaddr|port|dbname|user|password|service|sslmode)\s*=.* ")
# An option's name may be percent-encoded, and then there is no telling what it is.
_SECRET_OPTION = re.compile(
    r"([?&;][\w%-]*(?:password|token|secret|key|authorization|%)[\w%-]*=)[^&]*", re.IGNORECASE
)
_USERS_PASSWORD = re.compile(r"(://[^:/?]*:).+@", re.DOTALL)
_UNESCAPED_PASSWORD = re.compile(r"://[^:/?@]*:(?:[^@?]*/[^@?]*@|[^@/]*@[^?]*@)")
_CONNECT_SECONDS = 10


def is_server(item: object) -> bool:
    """A file that happens to be called `local` is still a file."""
    if not isinstance(item, str):
        return False
    is_address = any(form.match(item) for form in (_URL, _SPARK, _KEYWORDS))
    return is_address and not os.path.exists(item)


def label_of(url: str) -> str:
    """The URL without its secrets.

    >>> label_of("postgresql://ann:secret@localhost/shop?sslpassword=other")
    'postgresql://ann:***@localhost/shop?sslpassword=***'
    """
    return _USERS_PASSWORD.sub(r"\1***@", _SECRET_OPTION.sub(r"\1***", url))


def connect(url: str, others: Sequence[object], resources: ExitStack) -> object:
    """A connection that `resources` closes. With Spark, `others` are data files and folders."""
    if _SPARK.match(url):
        tables = [table for item in others for table in _data_tables(item, url)]
        return _connect_to_spark(url, tables, resources)
    if _KEYWORDS.match(url):
        raise InputError("name the server by a URL, such as postgresql://user@host/database")
    if not _POSTGRES.match(url):
        raise InputError(f"{label_of(url)}: only postgresql:// and Spark URLs can be opened")
    if others:
        raise InputError(f"{label_of(url)} cannot be combined with other sources")
    return _connect_to_postgres(url, resources)


def _connect_to_postgres(url: str, resources: ExitStack) -> object:
    try:
        import psycopg
    except ImportError:
        raise MissingExtraError("connecting to PostgreSQL", "postgres") from None
    # libpq quotes a URL that it cannot read, and would take half a password for a host.
    label = label_of(url)
    if _UNESCAPED_PASSWORD.search(url):
        raise InputError(f"{label}: in a password, write @ as %40 and / as %2F")
    try:
        options: dict[str, Any] = psycopg.conninfo.conninfo_to_dict(
            _POSTGRES.sub("postgresql://", url, count=1)
        )
    except (psycopg.Error, UnicodeError):
        raise InputError(
            f"{label}: not a valid PostgreSQL URL; check its options, and write % as %25"
        ) from None
    if "PGCONNECT_TIMEOUT" not in os.environ:
        options.setdefault("connect_timeout", _CONNECT_SECONDS)
    try:
        connection = psycopg.connect(autocommit=True, **options)
    except psycopg.Error as error:
        cause = str(error).splitlines()[0].removeprefix("connection failed: ")
        raise ConnectionLostError(f"{label}: {' '.join(cause.split())}") from None
    resources.callback(connection.close)
    return connection


def _data_tables(item: object, url: str) -> list[data_folder.DataTable]:
    is_path = isinstance(item, str | os.PathLike) and not is_server(item)
    path = Path(item) if is_path else None  # type: ignore[arg-type]
    holds_data = path and (path.is_dir() or (path.exists() and data_folder.is_data_file(path)))
    tables = data_folder.data_tables(path) if path and holds_data else []
    if not tables or not all(table.is_parquet for table in tables):
        found = f", and {path} is not one" if path else ""
        raise InputError(f"{label_of(url)} can be combined only with a folder of Parquet{found}")
    return tables


def _connect_to_spark(
    url: str, tables: list[data_folder.DataTable], resources: ExitStack
) -> object:
    is_remote = url.startswith("sc://")
    if not find_spec("pyspark") or (is_remote and not find_spec("grpc")):
        raise MissingExtraError("connecting to Spark", "spark")
    if not is_remote and not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        raise EngineError("Spark needs Java 17 or later, and none was found")
    from acyclic_planner.engines.spark import starting
    from acyclic_planner.engines.spark.session import translated

    try:
        spark = resources.enter_context(starting.remote(url) if is_remote else starting.own(url))
    except EngineError:  # Spark's own message may quote the URL.
        raise ConnectionLostError(f"{label_of(url)}: Spark could not be reached") from None
    with translated():
        for table in tables:
            reader = spark.read
            if table.base != table.files[0].absolute().parent:
                reader = reader.option("basePath", str(table.base))
            frame = reader.parquet(*(str(file.absolute()) for file in table.files))
            frame.createOrReplaceTempView(exp.to_identifier(table.name, quoted=True).sql("spark"))
    return spark
