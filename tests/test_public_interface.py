"""Pins what callers may rely on: names, signatures, fields, flags and JSON keys.

To add to the interface, run `python -m tests.test_public_interface` and commit the longer list.
A line that this would remove or change breaks somebody's program.
"""

import inspect
import io
import json
import shlex
import sys
import typing
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import pytest

import acyclic_planner as ap
from acyclic_planner import hypergraph as hg
from acyclic_planner.api.demo import samples_folder
from acyclic_planner.checking.results import Progress
from acyclic_planner.cli import main
from acyclic_planner.cli.program import program

PINNED = Path(__file__).with_name("public_interface.txt")

# Shared between the package's own modules, which is why they have no underscore. Not promised.
_INTERNAL = {
    *("Hypergraph.rows", "Hypergraph.columns", "DirectedHypergraph.rows"),
    *("DirectedHypergraph.columns", "Schema.search_path", "Link.source", "Link.target"),
    *("Analysis.join_pairs", "Finding.verbose_only"),
    *("Table.definition", "Table.has_more_columns"),
    *("TreeListing.join_pairs", "TreeListing.links"),
}
_ADAPTERS = ("django", "sqlalchemy")  # dbt's is named in a profile, which its own tests do.
_TRIANGLE = "university/schema.sql -q university/queries/home_lectures.sql"
_TOTALS = "shop/schema.sql -q shop/queries/inflated_totals.sql"
_COUNT = (
    "shop/schema.sql --rows 20"
    " -q 'SELECT count(*) n FROM payment JOIN orders ON order_id = orders.id'"
)
# Between them, these fill every list and every optional part.
_JSON_EXAMPLES = [
    "analyze university/schema.sql",
    f"analyze {_TRIANGLE}",
    f"trees {_TOTALS}",
    "connect university/schema.sql --columns student.name,department.name",
    f"plan {_TOTALS} --strategy aggregate",
    f"run {_COUNT}",
    f"compare {_COUNT}",
    f"compare {_COUNT} --against 'SELECT -1::BIGINT n'",
    "compare shop/schema.sql --rows 5 -q 'SELECT 1; SELECT 2'",
    "generate shop/schema.sql --rows 5 -o {scratch}/a.duckdb",
    "advise forum/schema.sql -q forum/queries/reach.sql",
    "advise forum/schema.sql -q 'SELECT FROM nowhere'",
    f"check {_TOTALS}",
    "atoms university/schema.sql",
    "lattice star/schema.sql",
    "factor university/schema.sql",
]
# The keys inside these are the user's own names.
_OPAQUE = ("edges", "arcs", "coordinates", "rows")


def library():
    """Each exported name, and each class that one of them returns or holds."""
    pending, seen = [Progress], set()  # `progress` is called with one
    adapters = [(name, import_module(f"{ap.__name__}.adapters.{name}")) for name in _ADAPTERS]
    for prefix, module in ("ap", ap), ("hg", hg), *adapters:
        for name in module.__all__:
            item = getattr(module, name)
            yield f"{prefix}.{name}{_signature(item) if callable(item) else ''}"
            pending += [item] if inspect.isclass(item) else _returned_classes(item)
    for kind in pending:
        if kind in seen:
            continue
        seen.add(kind)
        if issubclass(kind, Exception):
            bases = ", ".join(base.__name__ for base in kind.__bases__)
            yield f"{kind.__name__} is a {bases}"
            yield from (f"{kind.__name__}.{name}" for name in _hints(kind))
            continue
        annotated = _hints(kind)
        for name in {*annotated, *dir(kind), *_field_names(kind)}:
            member = inspect.getattr_static(kind, name, None)
            is_built_in = inspect.ismethoddescriptor(member) and callable(member)
            if name.startswith("_") or is_built_in or f"{kind.__name__}.{name}" in _INTERNAL:
                continue
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            yield f"{kind.__name__}.{name}{_signature(member) if callable(member) else ''}"
            pending += _classes_in(annotated.get(name)) + _returned_classes(function)


def flags():
    for name, command in program.commands.items():
        yield f"command {name}"
        for option in command.params:
            for flag in option.opts if isinstance(option, click.Option) else ():
                choices = getattr(option.type, "choices", ()) if flag.startswith("--") else ()
                yield from (f"command {name} {flag} {each}".rstrip() for each in ("", *choices))


def json_keys():
    with TemporaryDirectory() as scratch, chdir(samples_folder()):
        for example in _JSON_EXAMPLES:
            arguments = shlex.split(example.format(scratch=shlex.quote(scratch)))
            with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()):
                main([*arguments, "--format", "json"])
            yield from _paths(json.loads(output.getvalue()), f"json {arguments[0]} ")


def _paths(value, start):
    for each in value if isinstance(value, list) else [value]:
        for key, inner in each.items() if isinstance(each, dict) else ():
            yield start + key
            if key not in _OPAQUE:
                yield from _paths(inner, f"{start}{key}.")


def _signature(item):
    if inspect.isclass(item) and (issubclass(item, Exception) or is_dataclass(item)):
        return ""
    parameters = inspect.signature(item).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def _field_names(kind):
    return [field.name for field in fields(kind)] if is_dataclass(kind) else []


def _hints(item):
    """Some annotations name classes that are imported only for the type checker."""
    ours = [module for name, module in sys.modules.items() if name.startswith(ap.__name__)]
    known = {name: each for module in ours for name, each in vars(module).items()}
    return typing.get_type_hints(item, known | vars(sys.modules[item.__module__]))


def _returned_classes(function):
    return _classes_in(_hints(function).get("return")) if inspect.isfunction(function) else []


def _classes_in(annotation):
    kind = typing.get_origin(annotation) or annotation
    own = [kind] if inspect.isclass(kind) and kind.__module__.startswith(ap.__name__) else []
    return own + [each for part in typing.get_args(annotation) for each in _classes_in(part)]


PARTS = {"library": library, "flags": flags, "json": json_keys}


def _pinned(part):
    return set(PINNED.read_text().partition(f"# {part}\n")[2].partition("\n\n")[0].splitlines())


def _extends(new, old):
    """Whether a signature only adds arguments, at its end and with defaults."""
    start = old.removesuffix(")") + ", "
    return new.startswith(start) and all("=" in a for a in new.removeprefix(start).split(", "))


@pytest.mark.parametrize("part", PARTS)
def test_the_interface_is_as_pinned(part):
    pinned, current = _pinned(part), set(PARTS[part]())
    gone = {old for old in pinned - current if not any(_extends(new, old) for new in current)}
    assert not gone, "these were promised, and are gone"
    assert not current - pinned, "these are new: make them private, or pin them"


if __name__ == "__main__":
    sections = [
        f"# {name}\n" + "\n".join(sorted(_pinned(name).union(lines())))
        for name, lines in PARTS.items()
    ]
    PINNED.write_text("\n\n".join(sections) + "\n")
