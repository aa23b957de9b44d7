"""Names and text as DuckDB's SQL spells them."""

from functools import lru_cache

from sqlglot import exp


@lru_cache(maxsize=1024)
def quoted(*path: str) -> str:
    return ".".join(exp.to_identifier(name, quoted=True).sql("duckdb") for name in path)


def string_literal(text: str) -> str:
    return exp.Literal.string(text).sql("duckdb")
