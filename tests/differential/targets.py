"""The engine that queries run on. Another engine needs a class with the same members."""

from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from tests.differential.profiles import DUCKDB
from tests.differential.results import Result
from tests.differential.tables import FILE, FRAME
from tests.differential.vocabulary import read_vocabulary

# A few generated queries return millions of rows, which would not fit in memory.
MOST_ROWS = 200_000
_vocabularies = {}


class TooManyRowsError(Exception):
    pass


class DrawsFromItsCatalog:
    """For a target whose catalog the generator can read."""

    @property
    def vocabulary(self):
        """Reading it, the first time, empties the database."""
        if self.dialect not in _vocabularies:
            _vocabularies[self.dialect] = read_vocabulary(self)
        return _vocabularies[self.dialect]

    def accepts(self, sql):
        try:
            self.connection.execute(sql)
        except self.errors:
            return False
        return True

    def type_of(self, query):
        """The type of a query's first column, or "" if the query is invalid."""
        try:
            return self.run(query, None).columns[0][1]
        except self.errors:
            return ""


class DuckDBTarget(DrawsFromItsCatalog):
    """`connection` is the one to plan on. `errors` are what a failing query raises."""

    errors = (duckdb.Error, OverflowError, UnicodeDecodeError, TooManyRowsError)
    dialect = "duckdb"
    profile = DUCKDB

    def __init__(self):
        self.connection = self._unoptimized = self._folder = None

    def load(self, setup):
        """Start again from an empty database, and run the statements."""
        self.close()
        self.connection = duckdb.connect(config={"threads": 1, "memory_limit": "2GB"})
        for statement in setup:
            self.connection.execute(statement)
        self._unoptimized = self.connection.cursor()
        self._unoptimized.execute("PRAGMA disable_optimizer")

    def export(self, query):
        """Offer a query's rows as a data frame and a file. Only "frames_and_files" needs this."""
        self._folder = TemporaryDirectory()
        self.connection.sql(query).to_parquet(str(Path(self._folder.name) / FILE))
        frame = self.connection.sql(query).df()
        for connection in (self.connection, self._unoptimized):
            connection.execute("SET file_search_path = ?", [self._folder.name])
            connection.register(FRAME, frame)

    def run(self, sql, arguments):
        """Run a query as a user would."""
        return _result(self.connection, sql, arguments)

    def reference(self, sql, arguments):
        """Run a query in the most trustworthy way: DuckDB's own pushdowns have had bugs."""
        return _result(self._unoptimized, sql, arguments)

    def close(self):
        if self.connection:
            self.connection.close()
        if self._folder:
            self._folder.cleanup()


def _result(connection, sql, arguments):
    connection.execute(sql, arguments)
    columns = [(name, str(type_name)) for name, type_name, *_ in connection.description]
    rows = connection.fetchmany(MOST_ROWS + 1)
    if len(rows) > MOST_ROWS:
        raise TooManyRowsError(f"more than {MOST_ROWS:,} rows")
    return Result(columns, rows)
