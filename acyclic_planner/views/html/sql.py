"""SQL, coloured, with a button that copies it."""

import json
import re
from collections.abc import Iterator

from acyclic_planner.views.markup import Content, Markup, tag

_KEYWORDS = """
ALL AND ANY AS ASC BETWEEN BY CASE CAST CROSS DESC DISTINCT ELSE END EXCEPT EXISTS FALSE FILTER FROM
FULL GROUP HAVING ILIKE IN INNER INSERT INTERSECT INTO IS JOIN LATERAL LEFT LIKE LIMIT MATERIALIZED
NATURAL NOT NULL NULLS OFFSET ON OR ORDER OUTER OVER PARTITION QUALIFY RECURSIVE RIGHT SELECT SEMI
THEN TRUE UNION USING VALUES WHEN WHERE WINDOW WITH
"""

# Only for colour, in any dialect: what it gets wrong is still shown, character for character.
_TOKEN = re.compile(
    rf"""(?P<comment>--[^\n]*|/\*.*?(?:\*/|\Z))
    | (?P<constant>'[^']*'|\b\d+(?:\.\d+)?\b)
    | "[^"]*" | `[^`]*` | \.\w+
    | \b(?P<keyword>{"|".join(_KEYWORDS.split())})\b
    | \b(?P<call>\w+)(?=\()""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)


def sql_pane(heading: str, sql: str) -> Markup:
    """The button holds the exact text: what is shown has its control characters spelled out."""
    copy = tag(
        "button", "Copy", class_="needs-script", data_copy=json.dumps(sql), aria_live="polite"
    )
    code = tag("code", _coloured(sql.strip().replace("\r\n", "\n")))
    caption = tag("figcaption", tag("b", heading), copy)
    return tag("figure", caption, tag("pre", code, tabindex=0), class_="sql card")


def side_by_side(original: str, heading: str, rewritten: str) -> Markup:
    return tag("div", sql_pane("Original", original), sql_pane(heading, rewritten), class_="pair")


def _coloured(sql: str) -> Iterator[Content]:
    done = 0
    for token in _TOKEN.finditer(sql):
        if token.lastgroup:
            yield sql[done : token.start()]
            yield tag("span", token[0], class_=token.lastgroup)
            done = token.end()
    yield sql[done:]
