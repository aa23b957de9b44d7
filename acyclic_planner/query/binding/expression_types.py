"""The type of a resolved expression: the engine's word for it, or else a cautious inference."""

from collections.abc import Callable, Mapping

from sqlglot import exp

from acyclic_planner.builders import cast, clone, select_from, substitute
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.dialects.types import BOOLEAN, UNKNOWN, SqlType
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.query.binding.scopes import Source
from acyclic_planner.syntax import QUERIES, bare, function_name

Describe = Callable[[exp.Expr], list[SqlType] | None]

_CONDITIONS = (exp.Predicate, exp.And, exp.Or, exp.Not, exp.Boolean, exp.Escape, exp.Exists)
# What cannot be evaluated on one row of made-up columns.
_NEEDS_ITS_QUERY = (*QUERIES, exp.Window, exp.Placeholder, exp.Parameter, exp.AggFunc, exp.Star)
_ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Mod, exp.Neg)
_NOT_ROW_WISE = frozenset({"count", "sum", "avg", "grouping", "grouping_id", "unnest"})
_TEXT_FUNCTIONS = frozenset({"lower", "upper", "trim", "substring", "substr"})


class ExpressionTypes:
    """Call it with an expression. The answer is `UNKNOWN` when in doubt."""

    def __init__(self, sources: Mapping[str, Source], dialect: Dialect, describe: Describe) -> None:
        self._sources = sources
        self._dialect = dialect
        self._describe = describe
        self._known: dict[exp.Expr, SqlType] = {}
        self._names: dict[str, SqlType] = {}

    def __call__(self, value: exp.Expr) -> SqlType:
        value = bare(value)
        if isinstance(value, exp.Column):
            return self._sources[value.table].columns[value.name]
        if isinstance(value, _CONDITIONS):
            return BOOLEAN
        if isinstance(value, exp.Literal):
            return self._literal(value)
        if isinstance(value, exp.Anonymous) and function_name(value) == "try":
            return self(value.expressions[0])
        if isinstance(value, exp.Neg) and _is_small_integer(value.this):
            return self._named("INTEGER")
        if isinstance(value, exp.Cast):
            return self.of_name(self._dialect.spelling_of(value.to))
        if value not in self._known:
            self._known[clone(value)] = self._ask_engine(value) or self._infer(value)
        return self._known[value]

    def of_name(self, spelt: str) -> SqlType:
        """The type that a cast names. `FLOAT` and `DECIMAL` differ from engine to engine."""
        if spelt not in self._names:
            self._names[spelt] = self._look_up(spelt)
        return self._names[spelt]

    def _look_up(self, spelt: str) -> SqlType:
        if (name := "INTEGER" if spelt == "INT" else spelt) in self._dialect.canonical_types:
            return self._named(name)
        if found := self._ask_engine(cast(exp.Null(), spelt)):
            return found
        is_sure = self._dialect.is_atomic(spelt) and not spelt.startswith("FLOAT(")
        if not is_sure or (found := self._named(spelt)).family == "other":
            return found or UNKNOWN
        return self._named(
            self._dialect.write(exp.DataType.build(spelt, dialect=self._dialect.name))
        )

    def _named(self, name: str) -> SqlType:
        return self._dialect.parse_type(name)

    def _literal(self, literal: exp.Literal) -> SqlType:
        if literal.is_string:
            return self._named(self._dialect.text_type)
        whole, dot, fraction = literal.name.partition(".")
        if not (whole + fraction).isdigit() or len(whole + fraction) > 18:
            return UNKNOWN
        if dot:
            return self._named(f"DECIMAL({len(whole + fraction)}, {len(fraction)})")
        return self._named("INTEGER" if int(whole) < 2**31 else "BIGINT")

    def _ask_engine(self, value: exp.Expr) -> SqlType | None:
        """Describe the expression over a row of NULLs that have its columns' types."""
        for node in value.dfs():
            if isinstance(node, _NEEDS_ITS_QUERY) or function_name(node) in _NOT_ROW_WISE:
                return None
        columns = dict.fromkeys(value.find_all(exp.Column))
        if any(self(column) == UNKNOWN for column in columns):
            return None
        names = {column: f"c{index}" for index, column in enumerate(columns)}
        nulls = [cast(exp.Null(), self(column).sql).as_(name) for column, name in names.items()]
        row = exp.Select(expressions=nulls or [exp.Null()]).subquery("t", copy=False)
        output = substitute(
            value, lambda node: exp.column(names[node]) if isinstance(node, exp.Column) else None
        )
        try:
            described = self._describe(select_from(row, output))
        except (QueryError, UnsupportedError):  # Like `VALUES (1)`, valid only after IN.
            return None
        return described[0] if described and len(described) == 1 else None

    def _infer(self, value: exp.Expr) -> SqlType:
        name = function_name(value)
        if isinstance(value, exp.Subquery) and isinstance(select := value.unnest(), exp.Select):
            return self(select.expressions[0].unalias())
        if name == "count":
            return self._named("BIGINT")
        if name in _TEXT_FUNCTIONS:
            return self._literal(exp.Literal.string(""))
        if isinstance(value, exp.Case):
            results = [branch.args["true"] for branch in value.args["ifs"]]
            return self._widest([*results, value.args.get("default") or exp.Null()])
        if isinstance(value, _ARITHMETIC) or name in ("coalesce", "min", "max"):
            widest = self._widest(list(value.iter_expressions()))
            if isinstance(value, _ARITHMETIC) and widest.family != "integer":
                return self._any_decimal() if widest.family == "decimal" else UNKNOWN
            return widest
        return UNKNOWN

    def _widest(self, values: list[exp.Expr]) -> SqlType:
        found = {self(value) for value in values if not isinstance(value, exp.Null)}
        if len(found) == 1:
            return found.pop()
        if found and all(each.family == "integer" for each in found):
            return max(found, key=lambda each: (each.digits, each.sql))
        return self._any_decimal() if found and all(e.is_exact_number for e in found) else UNKNOWN

    def _any_decimal(self) -> SqlType:
        return self._named(name) if (name := self._dialect.unbounded_decimal) else UNKNOWN


def _is_small_integer(value: exp.Expr) -> bool:
    return isinstance(value, exp.Literal) and value.is_int and int(value.name) < 2**31
