"""Writes a query again with each view that hides a join replaced by its own query."""

from sqlglot import exp
from sqlglot.tokenizer_core import Token

from acyclic_planner.builders import clone
from acyclic_planner.query.read import Query
from acyclic_planner.query.text.parsing import parse, tokenize
from acyclic_planner.query.text.round_trip import with_whole_numbers
from acyclic_planner.schema.catalog import ExpandsViews

_NAME_AND_ALIAS = ("this", "db", "catalog", "alias", "joins")


def with_views_expanded(query: Query) -> str | None:
    """None if there is none to expand. The text is edited, so that all of it is read alike."""
    context, catalog = query.context, query.context.catalog
    stored = [
        each.stored for each in context.sources.values() if isinstance(each.stored, exp.Table)
    ]
    if not isinstance(catalog, ExpandsViews) or not any(map(catalog.view_query, stored)):
        return None
    tokens = tokenize(query.sql, context.dialect)
    tree = parse(with_whole_numbers(query.tokens, query.numbered), query.numbered, context.dialect)
    ctes = {cte.alias.lower() for cte in tree.find_all(exp.CTE)}
    edits: list[tuple[int, int, str]] = []
    for table in tree.find_all(exp.Table):
        is_plain = not any(part for key, part in table.args.items() if key not in _NAME_AND_ALIAS)
        if not is_plain or table.alias_column_names or table.name.lower() in ctes:
            continue
        body = catalog.view_query(table) if isinstance(table.this, exp.Identifier) else None
        # A CTE would capture a name that the view's query has.
        if not body or any(each.text.lower() in ctes for each in tokenize(body, context.dialect)):
            continue
        alias = table.args["alias"].this if table.alias else None
        first, last = (
            _token_of(each, query, tokens) for each in (table.parts[0], alias or table.this)
        )
        if first and last:
            names = [context.dialect.spell(each.name) for each in catalog.columns(table)]
            named = context.dialect.write(
                exp.TableAlias(this=clone(alias or table.this), columns=names)
            )
            text = f"({body}) AS {named}"
            edits.append(
                (
                    first.start,
                    last.end + 1,
                    text.replace("%", "%%") if query.binding.doubled_percent else text,
                )
            )
    sql = query.sql
    for start, end, text in sorted(edits, reverse=True):
        sql = sql[:start] + text + sql[end:]
    return sql if edits else None


def _token_of(name: exp.Expr, query: Query, tokens: list[Token]) -> Token | None:
    """The name's token in the caller's text, which spells placeholders in another way."""
    numbered, own = (
        [each for each in text if each.text == name.name] for text in (query.tokens, tokens)
    )
    starts = [each.start for each in numbered]
    is_found = len(numbered) == len(own) and name.meta.get("start") in starts
    return own[starts.index(name.meta["start"])] if is_found else None
