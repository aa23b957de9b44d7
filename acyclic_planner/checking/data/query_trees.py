"""Queries as trees for planting rows, with each parameter replaced by its value."""

from sqlglot import ParseError, exp

from acyclic_planner.dialects import get_dialect
from acyclic_planner.engines.duckdb.statements import values_by_name
from acyclic_planner.engines.protocol import Parameters
from acyclic_planner.errors import QueryError
from acyclic_planner.query.parameters.placeholders import number_parameters
from acyclic_planner.query.text import parsing
from acyclic_planner.schema.model import Schema
from acyclic_planner.translation.translating import translate


def read_queries(sql: str, dialect: str, params: Parameters = None) -> list[exp.Expr]:
    """The trees of one query, or of several with semicolons between them."""
    spelling = get_dialect(dialect)
    sql = number_parameters(sql, parsing.tokenize(sql, spelling), spelling)
    tokens = parsing.tokenize(sql, spelling)
    with parsing.room_to_recurse(tokens):
        try:
            trees = list(filter(None, spelling.sqlglot.parser().parse(tokens, sql)))
        except ParseError as error:
            raise QueryError(f"syntax error: {str(error).splitlines()[0]}") from None
    values = {name.lower(): value for name, value in values_by_name(params).items()}
    for tree in trees:
        for mark in list(tree.find_all(exp.Placeholder, exp.Parameter)):
            if mark.name.lower() in values:
                mark.replace(_literal(values[mark.name.lower()]))
    return trees


def read_in_duckdb(sql: str, schema: Schema) -> list[exp.Expr]:
    """The trees of SQL that is a part of the schema, and so is in the schema's dialect."""
    return read_queries(translate(sql, schema.dialect, "duckdb", lambda: schema), "duckdb")


def _literal(value: object) -> exp.Expr:
    try:
        return exp.convert(value)
    except ValueError:  # such as a UUID
        return exp.Literal.string(str(value))
