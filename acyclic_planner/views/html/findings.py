"""A list of findings, each of which points at its tables."""

from collections.abc import Mapping, Sequence

from acyclic_planner.analysis.results import Finding
from acyclic_planner.views.html.explorer import Explorer, choices
from acyclic_planner.views.markup import Content, Markup, tag

_MOST_ITEMS = 200


def finding_list(
    findings: Sequence[Finding], explorer: Explorer, key: Mapping[object, int], block: int | None
) -> Markup:
    """`key` gives the nodes of the tables of `block`, which the explorer shows."""
    first_those_on_screen = sorted(findings, key=lambda finding: finding.verbose_only)
    items = [
        _finding(each, explorer, key if each.block == block else {})
        for each in first_those_on_screen
    ]
    nothing = tag("div", "Nothing needs a look.", class_="choice quiet")
    return choices(f"Findings ({len(items):,})" if items else "Findings", items or [nothing])


def _finding(finding: Finding, explorer: Explorer, key: Mapping[object, int]) -> Content:
    links = [each for each in finding.links if each.table in key and each.parent in key]
    tables = [*finding.tables, *(name for link in links for name in (link.table, link.parent))]
    words = [
        tag("b", finding.headline, class_=f"finding {finding.severity} {finding.kind}"),
        tag("span", finding.detail, class_="detail"),
    ]
    keys = list(dict.fromkeys(key[name] for name in tables if name in key))
    pointer = explorer.pointer(words, keys, ((key[each.table], key[each.parent]) for each in links))
    return [
        pointer,
        _folded("Cases", finding.items),
        _folded("Links for a query to skip, or to give a second copy", list(map(str, finding.fix))),
    ]


def _folded(label: str, items: Sequence[str]) -> Markup | None:
    if not items:
        return None
    shown = list(items[:_MOST_ITEMS])
    if hidden := len(items) - len(shown):
        shown.append(f"and {hidden:,} more, which --format json lists")
    entries = tag("ul", (tag("li", item) for item in shown))
    return tag("details", tag("summary", f"{label} ({len(items):,})"), entries)
