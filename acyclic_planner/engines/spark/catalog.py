"""The catalog of a live Spark session, read only as far as one query needs."""

import re
from functools import cached_property
from typing import Any

from sqlglot import exp

from acyclic_planner.engines.spark.session import Session, translated
from acyclic_planner.engines.statements import Statement, read_statement
from acyclic_planner.engines.steadiness import calls_are_steady
from acyclic_planner.engines.tables import is_named_table, select_all
from acyclic_planner.errors import QueryError, UnsupportedError
from acyclic_planner.schema.catalog import FunctionKind
from acyclic_planner.schema.model import Column

# With any other value, Spark reads SQL in a way that the planner does not.
_USUAL_SETTINGS = {
    "spark.sql.caseSensitive": "false",
    "spark.sql.groupByOrdinal": "true",
    "spark.sql.orderByOrdinal": "true",
    "spark.sql.ansi.doubleQuotedIdentifiers": "false",
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.parser.quotedRegexColumnNames": "false",
    "spark.sql.decimalOperations.allowPrecisionLoss": "true",
}
_BUILT_IN = "org.apache.spark.sql.catalyst.expressions."
_VOLATILE_CLASS = re.compile(
    r"Rand|Uuid|Shuffle|Uniform|MonotonicallyIncreasing|SparkPartitionID|InputFile|Reflect"
    r"|AesEncrypt|RaiseError|AssertTrue"
)
_AGGREGATE_CLASS = re.compile(r"\.aggregate\.|Agg(?!regate$)")
_ROW_MAKING_CLASS = re.compile(r"Explode|Inline|Stack|JsonTuple|Generator|\.Collations|SQLKeywords")
_STEADY_OPERATORS = frozenset(
    """Relation LogicalRDD RelationV2 HiveTableRelation LocalRelation OneRowRelation Range Project
    Filter Join Aggregate Union Sort Repartition RepartitionByExpression""".split()  # noqa: SIM905
)
_OPERATOR = re.compile(r"^[\s:+|-]*(\w+)(.*)$", re.MULTILINE)
_WITH_EXPRESSIONS = ("Project", "Filter", "Join", "Aggregate")


def describe(session: Session, statement: Statement) -> tuple[Column, ...]:
    """Raises `UnsupportedError` if the query has parameters, and no simple values fit them."""
    if statement.values is not None:
        return columns_of(session.frame(statement).schema)
    for stand_in in (None, 1):  # NULL fits nearly everywhere, but not after LIMIT.
        try:
            return columns_of(session.frame(statement, (stand_in,) * statement.count).schema)
        except QueryError as error:
            if str(error).startswith(("[UNRESOLVED", "[TABLE_OR_VIEW", "[AMBIGUOUS")):
                raise
    raise UnsupportedError("its columns depend on the values of its arguments", "parameters")


def columns_of(schema: Any) -> tuple[Column, ...]:
    return tuple(Column(field.name, type_name(field.dataType)) for field in schema)


def type_name(data_type: Any) -> str:
    """The names of a struct's fields keep their case."""
    name, bracket, rest = str(data_type.simpleString()).partition("<")
    return name.upper() + bracket + rest


def collation_of(field: Any) -> str | None:
    """CHAR(n) pads what it is compared with, so it is no plain text either."""
    if field.metadata.get("__CHAR_VARCHAR_TYPE_STRING", "").startswith("char"):
        return None
    if "collate" in field.dataType.simpleString().partition("<")[2]:
        return None
    collation = str(getattr(field.dataType, "collation", "UTF8_BINARY")).lower()
    return "" if collation == "utf8_binary" else collation


class SparkCatalog:
    dialect = "spark"

    def __init__(self, session: Session) -> None:
        self._session = session
        self._schemas: dict[str, Any] = {}
        self._repeatable: dict[str, bool] = {}
        self._kinds: dict[str, FunctionKind] = {}

    def describe(self, sql: str, *, may_fail: bool = False) -> tuple[Column, ...] | None:
        if self._unusual_setting:
            raise UnsupportedError(
                f"{self._unusual_setting} changes how Spark reads SQL", "setting"
            )
        return describe(self._session, read_statement(sql, None, self.dialect))

    def columns(self, source: exp.Expr) -> tuple[Column, ...]:
        return columns_of(self._schema(source))

    def collation(self, source: exp.Expr, column: str) -> str | None:
        fields = (field for field in self._schema(source) if field.name == column)
        return next(map(collation_of, fields), None)

    def is_computed(self, source: exp.Expr, column: str) -> bool:
        return False

    def primary_key(self, source: exp.Expr) -> frozenset[str]:
        return frozenset()

    def is_stored_table(self, source: exp.Expr) -> bool:
        """Telling a table from a view would cost a round trip."""
        return False

    def is_repeatable(self, source: exp.Expr) -> bool:
        if not isinstance(source, exp.Table):
            return True
        if not is_named_table(source):
            return bool(source.this.name.lower() == "range")
        sql = select_all(source, self.dialect)
        if sql not in self._repeatable:
            self._repeatable[sql] = self._has_steady_plan(sql)
        return self._repeatable[sql]

    def function_kind(self, name: str) -> FunctionKind:
        if name not in self._kinds:
            self._kinds[name] = self._look_up(name)
        return self._kinds[name]

    def is_built_in(self, name: str) -> bool:
        return self.function_kind(name) != "unknown"

    def hides_overflow(self) -> bool:
        return self._session.setting("spark.sql.ansi.enabled") != "true"

    def has_default_null_order(self) -> bool:
        return True

    def _schema(self, source: exp.Expr) -> Any:
        sql = select_all(source, self.dialect)
        if sql not in self._schemas:
            self._schemas[sql] = self._session.frame(Statement(sql)).schema
        return self._schemas[sql]

    def _look_up(self, name: str) -> FunctionKind:
        """Spark does not say whether a function of the user's is deterministic."""
        try:
            with translated():
                quoted = exp.to_identifier(name, quoted=True).sql(self.dialect)
                found = self._session.spark.catalog.getFunction(quoted).className or ""
        except QueryError:
            return "unknown"
        if not found.startswith(_BUILT_IN) or _ROW_MAKING_CLASS.search(found):
            return "unknown"
        if _VOLATILE_CLASS.search(found):
            return "volatile"
        return "aggregate" if _AGGREGATE_CLASS.search(found) else "scalar"

    def _has_steady_plan(self, sql: str) -> bool:
        """A view of a data frame has no definition, but every view has a plan."""
        [(report,)] = self._session.ask(f"EXPLAIN EXTENDED {sql}")
        plan = report.partition("== Optimized Logical Plan ==\n")[2].partition("\n== Physical")[0]
        operators = _OPERATOR.findall(plan)
        for operator, details in operators:
            if operator == "InMemoryRelation":  # What follows is how its rows were once made.
                return bool(plan.lstrip().startswith(operator))
            if operator not in _STEADY_OPERATORS:
                return False
            if operator in _WITH_EXPRESSIONS and (
                "more field" in details
                or not calls_are_steady(details, self.function_kind, quoted=False)
            ):
                return False
        return bool(operators)

    @cached_property
    def _unusual_setting(self) -> str | None:
        found = (n for n, usual in _USUAL_SETTINGS.items() if self._session.setting(n) != usual)
        return next(found, None)
