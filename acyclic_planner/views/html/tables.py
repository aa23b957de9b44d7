"""A table that sorts by any column, and whose rows open to show details."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from acyclic_planner.views.markup import Content, Markup, tag


class Row(NamedTuple):
    """`cells` follow the `name`. Each has its content, and the number that it sorts by."""

    name: str
    cells: Sequence[tuple[Content, float | None]]
    details: Content


def sortable_table(columns: Mapping[str, str | None], rows: Iterable[Row]) -> Markup:
    """`columns` has each heading, with the classes of its cells."""
    head = (
        tag("th", tag("button", name), scope="col", class_=style) for name, style in columns.items()
    )
    groups = (_group(place, each, list(columns.values())) for place, each in enumerate(rows))
    return tag(
        "div", tag("table", tag("thead", tag("tr", head)), groups, class_="sortable"), class_="card"
    )


def _group(place: int, row: Row, styles: Sequence[str | None]) -> Markup:
    cells = [(tag("button", row.name, aria_expanded="false"), None), *row.cells]
    shown = (
        tag("td", content, class_=style, data_value=None if value is None else repr(value))
        for (content, value), style in zip(cells, styles, strict=True)
    )
    details = tag("td", tag("template", row.details), colspan=len(cells))
    below = tag("tr", details, class_="details", hidden=True)
    return tag("tbody", tag("tr", shown), below, data_query=place)
