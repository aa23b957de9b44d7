"""The frame around every report: its head, styles and script."""

from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from typing import Literal, NamedTuple

from acyclic_planner.views.markup import Content, Markup, asset, tag
from acyclic_planner.views.palette import DARK, LIGHT

Tone = Literal["", "good", "doubtful", "bad"]

_STYLES = ("page.css", "explorer.css", "measurements.css")
_SCRIPTS = ("address.js", "viewer.js", "search.js", "explorer.js", "tables.js", "page.js")


class Report(NamedTuple):
    """What a page says about one result. `tone` colours the headline.

    `flags` stand beside the headline where the rest is folded away, in a list of queries.
    """

    headline: str
    meaning: str
    body: Content
    tone: Tone = ""
    flags: tuple[tuple[str, Tone], ...] = ()


def document(report: Report, title: str) -> str:
    script = "\n".join(asset("html", name) for name in _SCRIPTS)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_policy(script)),
        tag("title", " · ".join(filter(None, (title, report.headline)))),
        tag("link", rel="icon", href="data:,"),
        tag("style", Markup(_style())),
    )
    theme = tag("button", "Dark", class_="theme needs-script", aria_label="Switch light and dark")
    header = tag(
        "header",
        tag(
            "div",
            tag("span", tag("b", "acyclic-planner"), title, class_="about"),
            theme,
            class_="top",
        ),
        tag("h1", report.headline, class_=report.tone or None),
        report.meaning and tag("p", report.meaning, class_="meaning"),
    )
    body = tag(
        "body", header, tag("main", report.body), tag("script", Markup(script), type="module")
    )
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _policy(script: str) -> str:
    """The browser itself then refuses any request, and any script but this one."""
    digest = b64encode(sha256(script.encode()).digest()).decode()
    allowed = f"img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return f"default-src 'none'; {allowed}"


def _style() -> str:
    light, dark = _variables("light", LIGHT), _variables("dark", DARK)
    rules = [
        f":root {light}",
        f"@media (prefers-color-scheme: dark) {{ :root:not([data-theme=light]) {dark} }}",
        f":root[data-theme=dark] {dark}",
        asset("svg", "picture.css"),
        *(asset("html", name) for name in _STYLES),
    ]
    return "\n".join(rules)


def _variables(scheme: str, colours: Mapping[str, str]) -> str:
    values = " ".join(f"--{name}: {colour};" for name, colour in colours.items())
    return f"{{ color-scheme: {scheme}; {values} }}"
