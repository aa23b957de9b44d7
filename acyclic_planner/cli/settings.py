"""The arguments of `check` that pyproject.toml holds."""

import os
import tomllib
from pathlib import Path
from typing import Any

import click

from acyclic_planner.errors import InputError, did_you_mean

_SETTINGS = ("source", "query", "dialect", "fail-on", "ignore", "links", "link")
_QUERY = ("-q", "--query")


def with_settings(command: click.Command, args: list[str]) -> list[str]:
    """The arguments, and those settings that they do not give.

    Where the source is known, all the names that follow --query are queries, as a shell or
    pre-commit lists them.
    """
    flags = {flag: each for each in command.params for flag in each.opts if flag.startswith("-")}
    settings, given, result, last = _read_settings(), set(), [], None
    waits = False
    for word in args:
        if waits:
            waits = False
        elif word.startswith("-") and word != "-":
            name = word.partition("=")[0] if word.startswith("--") else word[:2]
            last = flags.get(name)
            waits = name == word and last is not None and not getattr(last, "is_flag", False)
            given.add(max(last.opts, key=len).lstrip("-") if last else "")
        elif last and last.opts == list(_QUERY) and "source" in {*given, *settings}:
            result.append("--query")
        else:
            given.add("source")
        result.append(word)
    extra = [
        word
        for name, values in settings.items()
        for value in values * (name not in given)
        for word in ([value] if name == "source" else [f"--{name}", value])
    ]
    return [*extra, *result]


def _read_settings() -> dict[str, list[str]]:
    """Those of the nearest pyproject.toml. Its paths start from its own folder."""
    files = (each / "pyproject.toml" for each in (Path.cwd(), *Path.cwd().parents))
    if (file := next(filter(Path.is_file, files), None)) is None:
        return {}
    try:
        tools = tomllib.loads(file.read_text("utf-8-sig")).get("tool", {})
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file}: {error}") from None
    found: dict[str, Any] = tools.get("acyclic-planner", {}).get("check", {})
    settings = {}
    for name, value in found.items():
        values = value if isinstance(value, list) else [value]
        if name not in _SETTINGS:
            hint = did_you_mean(name, _SETTINGS) or f"; use {', '.join(_SETTINGS)}"
            raise InputError(f"{file}: there is no setting {name!r}{hint}")
        if not all(isinstance(each, str) for each in values):
            raise InputError(f"{file}: {name} must be a string or a list of strings")
        if name in ("source", "query"):
            values = [v if "://" in v else os.path.relpath(file.parent / v) for v in values]
        settings[name] = values or ["none"] * (name == "fail-on")
    return settings
