"""The small things that reports are made of."""

from collections.abc import Collection, Iterable, Sequence

from acyclic_planner.views.markup import Content, Markup, tag


def section(heading: str, *content: Content, lead: str = "") -> Markup:
    return tag("section", tag("h2", heading), lead and tag("p", lead, class_="lead"), content)


def decision(title: str, reason: str) -> Markup:
    return tag("p", tag("b", f"{title}. "), reason, class_="lead")


def tiles(*figures: tuple[str, str]) -> Markup | None:
    """Headline figures, each as (label, value). One with no value is left out."""
    shown = [tag("div", tag("dt", label), tag("dd", value)) for label, value in figures if value]
    return tag("dl", shown, class_="tiles") if shown else None


def pill(text: str, tone: str = "") -> Markup:
    return tag("span", text, class_=f"pill {tone}".rstrip())


def notes(sentences: Iterable[str]) -> Markup | None:
    items = [tag("li", each) for each in dict.fromkeys(sentences) if each]
    return tag("ul", items, class_="notes") if items else None


def bar(share: float, kind: str = "", inner: float = 0) -> Markup:
    """A bar that fills `share` of its track, or fades out at its end. `inner` is drawn over it."""
    fills = [(min(share, 1), kind + " cut" * (share > 1)), (inner, "equal")]
    drawn = [
        tag("i", class_=style or None, style=f"width:{size:.2%}") for size, style in fills if size
    ]
    return tag("span", drawn, class_="track", aria_hidden="true")


def value_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str | None]],
    marked: Collection[tuple[int, int]] = (),
) -> Markup:
    """`marked` has the row and the column of each cell that is to stand out."""

    def cell(value: str | None, place: tuple[int, int]) -> Markup:
        shown = tag("i", "NULL") if value is None else value
        return tag("td", tag("mark", shown) if place in marked else shown)

    head = tag("tr", (tag("th", name, scope="col") for name in header))
    body = (
        tag("tr", (cell(value, (row, at)) for at, value in enumerate(values)))
        for row, values in enumerate(rows)
    )
    table = tag("table", tag("thead", head), tag("tbody", body), class_="values")
    return tag("div", table, class_="card scrolls", tabindex=0)


def tabs(label: str, panels: Sequence[tuple[str, Content]]) -> Content:
    """One panel at a time, each under a button with its name."""
    if len(panels) < 2:
        return [content for _, content in panels]
    buttons = (
        tag("button", name, aria_pressed=str(not place).lower())
        for place, (name, _) in enumerate(panels)
    )
    shown = (tag("div", content, hidden=place > 0) for place, (_, content) in enumerate(panels))
    return tag("div", tag("div", buttons, role="group", aria_label=label), shown, class_="tabs")
