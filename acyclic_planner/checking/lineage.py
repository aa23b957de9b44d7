"""Where the values of a query's columns come from, through its CTEs, subqueries and unions.

No catalog is asked: a name that no subquery defines is taken for a stored column.
"""

from collections.abc import Iterator, Sequence

from sqlglot import exp

from acyclic_planner.checking import calls

# An output's lowercase name, or None for all the columns of a table, and what defines it: an
# expression for each branch of a UNION. Null() stands for a stored value.
_Output = tuple[str | None, list[exp.Expr]]


def definitions(query: exp.Query, names: Sequence[str]) -> list[list[exp.Expr]]:
    """For each result column, the expressions that compute it, past all that only pass it on."""
    outputs = _outputs(query, ())
    if len(outputs) == len(names) and all(name is not None for name, _ in outputs):
        found = [values for _, values in outputs]
    else:
        found = [_named(outputs, name.lower()) or _unnamed(outputs) for name in names]
        stars = [n for n, (name, _) in enumerate(outputs) if name is None]
        if stars:
            found[: stars[0]] = [values for _, values in outputs[: stars[0]]]
            for back in range(1, len(outputs) - stars[-1]):
                found[-back] = outputs[-back][1]
    return [list(_past_columns(values, set())) for values in found]


def feeding(values: Sequence[exp.Expr]) -> Iterator[exp.Expr]:
    """Every node whose value goes into these."""
    pending, seen = list(values), set()
    while pending:
        if id(node := pending.pop()) in seen:
            continue
        seen.add(id(node))
        yield node
        if isinstance(node, exp.Column):
            pending += _defined_by(node)
        elif isinstance(node, exp.Query) and not node.args.get("pivots"):
            pending += (value for _, own in _outputs(node, ()) for value in own)
        else:
            pending += node.iter_expressions()


def _past_columns(values: Sequence[exp.Expr], seen: set[int]) -> Iterator[exp.Expr]:
    for value in values:
        if id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, exp.Column):
            yield from _past_columns(_defined_by(value) or [exp.Null()], seen)
        elif isinstance(value, exp.Paren):
            yield from _past_columns([value.this], seen)
        elif isinstance(value, exp.Subquery) and len(outputs := _outputs(value, ())) == 1:
            yield from _past_columns(outputs[0][1], seen)
        else:
            yield value


def _defined_by(column: exp.Column) -> list[exp.Expr]:
    name, qualifier = column.name.lower(), column.table.lower()
    select = column.parent_select
    while select is not None:
        sources = [each for alias, each in _sources(select, ()) if qualifier in ("", alias)]
        outputs = [output for source in sources for output in source]
        if found := _named(outputs, name):
            return found
        # DuckDB lets one select item use another's name.
        own = [i.this for i in select.selects if i.alias.lower() == name and not qualifier]
        if found := [value for value in own if not within(column, value)]:
            return [*found, *_unnamed(outputs)]
        if found := _unnamed(outputs):
            return found
        select = select.parent_select
    return []


def _named(outputs: list[_Output], wanted: str) -> list[exp.Expr]:
    return [value for name, values in outputs if name == wanted for value in values]


def _unnamed(outputs: list[_Output]) -> list[exp.Expr]:
    return [value for name, values in outputs if name is None for value in values]


def _outputs(query: exp.Expr, open_ctes: tuple[int, ...]) -> list[_Output]:
    if isinstance(query, exp.Subquery | exp.Lateral):
        return _outputs(query.this, open_ctes)
    if isinstance(query, exp.SetOperation):
        left, right = (_outputs(side, open_ctes) for side in (query.left, query.right))
        is_known = len(left) == len(right) and all(n is not None for n, _ in (*left, *right))
        if is_known and not query.args.get("by_name"):
            return [(name, a + b) for (name, a), (_, b) in zip(left, right, strict=True)]
        return [(None, [value for _, values in (*left, *right) for value in values])]
    if not isinstance(query, exp.Select):
        return [(None, [query])]
    outputs: list[_Output] = []
    for item in query.selects:
        if item.is_star:
            qualifier = item.text("table").lower()
            shown = [
                o for a, own in _sources(query, open_ctes) if qualifier in ("", a) for o in own
            ]
            replaced = [(each.alias.lower(), [each.this]) for each in item.find_all(exp.Alias)]
            is_plain = not any(
                star.args.get(k) for star in item.find_all(exp.Star) for k in star.args
            )
            is_plain &= not any(
                j.args.get("using") or j.method for j in query.args.get("joins") or ()
            )
            # Past a star that leaves columns out, only names tell which is which.
            outputs += shown if is_plain else [(None, []), *replaced, *shown, (None, [])]
        else:
            name = None if calls.expands(item) and not item.alias else item.alias_or_name.lower()
            outputs.append((name, [item.unalias()]))
    return outputs


def _sources(select: exp.Select, open_ctes: tuple[int, ...]) -> Iterator[tuple[str, list[_Output]]]:
    """Each source's lowercase alias and its outputs."""
    clauses = [select.args.get("from_"), *(select.args.get("joins") or ())]
    pending = [clause.this for clause in clauses if clause]
    for source in pending:
        pending += [join.this for join in source.args.get("joins") or ()]
        outputs: list[_Output]
        if isinstance(source, exp.Subquery) and not isinstance(source.unnest(), exp.Query):
            pending.append(source.this)  # joins in parentheses
            continue
        if cte := _cte_named(source):
            is_recursive = id(cte) in open_ctes
            outputs = (
                [] if is_recursive else _renamed(_outputs(cte.this, (*open_ctes, id(cte))), cte)
            )
        elif isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier):
            outputs = [(None, [exp.Null()])]
        else:
            outputs = _outputs(source, open_ctes)
        if pivots := source.args.get("pivots"):
            outputs = [(None, [*pivots, *(value for _, values in outputs for value in values)])]
        yield source.alias_or_name.lower(), _renamed(outputs, source)


def _cte_named(source: exp.Expr) -> exp.CTE | None:
    node = source.parent if isinstance(source, exp.Table) and not source.db else None
    while node is not None:
        for cte in node.ctes if isinstance(node, exp.Query) else ():
            is_visible = not within(source, cte) or node.args["with_"].args.get("recursive")
            if cte.alias.lower() == source.name.lower() and is_visible:
                return cte
        node = node.parent
    return None


def _renamed(outputs: list[_Output], source: exp.Expr) -> list[_Output]:
    names = [name.lower() for name in source.alias_column_names]
    if any(name is None for name, _ in outputs[: len(names)]):
        return [(None, [value for _, values in outputs for value in values])]
    renamed: list[_Output] = [(n, values) for n, (_, values) in zip(names, outputs, strict=False)]
    return renamed + outputs[len(renamed) :]


def within(node: exp.Expr | None, ancestor: exp.Expr) -> bool:
    while node is not None and node is not ancestor:
        node = node.parent
    return node is not None
