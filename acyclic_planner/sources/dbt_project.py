"""A dbt project, from the manifest that `dbt compile` writes. Its tests give the keys."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from acyclic_planner.errors import InputError
from acyclic_planner.schema.ddl.dialects import canonical_dialect
from acyclic_planner.schema.model import Column, ForeignKey, Key, Schema, Table
from acyclic_planner.schema.naming import unique_names
from acyclic_planner.schema.text import read_chunks, read_text

_TABLES = ("model", "seed", "snapshot", "source")
_DIALECTS = {"sqlserver": "tsql", "synapse": "tsql", "glue": "spark"}

Node = dict[str, Any]


def is_dbt_project(path: Path) -> bool:
    return (path / "dbt_project.yml").is_file() or (
        path.name == "manifest.json" and path.is_file() and "dbt_" in next(read_chunks(path))
    )


class DbtProject:
    def __init__(self, path: Path) -> None:
        file = path / "target" / "manifest.json" if path.is_dir() else path
        if not file.is_file():
            raise InputError(f"{path}: there is no target/manifest.json; run dbt compile first")
        self._root, self._label = file.parent.parent, str(file)
        manifest, catalog = _json(file), file.with_name("catalog.json")
        described = _json(catalog) if catalog.is_file() else {}
        self._metadata: Node = manifest.get("metadata") or {}
        self._nodes: dict[str, Node] = {**manifest.get("nodes", {}), **manifest.get("sources", {})}
        self._described: Node = {**described.get("nodes", {}), **described.get("sources", {})}

    def models(self) -> Iterator[tuple[str, str]]:
        """The compiled file and the SQL of each of the project's own models."""
        for node in self._nodes.values():
            is_own = node.get("package_name") == self._metadata.get("project_name")
            if is_own and node["resource_type"] == "model" and node.get("language") != "python":
                if not (sql := node.get("compiled_code")):
                    raise InputError(
                        f"{self._label}: {node['name']} is not compiled; run dbt compile"
                    )
                if node["config"].get("materialized") != "ephemeral":  # Its readers hold its SQL.
                    yield str(self._root / (node.get("compiled_path") or node["path"])), sql

    def schema(self) -> Schema:
        nodes = {key: n for key, n in self._nodes.items() if n["resource_type"] in _TABLES}
        if not nodes:
            raise InputError(f"{self._label}: this is no dbt manifest, or it has no model")
        paths = {key: _path_of(node) for key, node in nodes.items()}
        names = unique_names(paths.values())
        keys, required, references = defaultdict(list), defaultdict[str, set[str]](set), []
        for kind, owner, columns, parent, fields in self._claims():
            if kind == "unique":
                keys[owner].append(Key(columns, enforced=False))
            elif kind == "not_null":
                required[owner].update(columns)
            elif owner in paths and parent in paths:
                ends = names[paths[owner]], columns, names[paths[parent]], fields
                references.append(ForeignKey(*ends, enforced=False))
        named = defaultdict[str, set[str]](set)
        for each in references:
            named[each.table].update(each.columns)
            named[each.parent].update(each.parent_columns)
        tables = {}
        for key, node in nodes.items():
            name, described = names[paths[key]], self._described.get(key, {}).get("columns", {})
            types = {column.lower(): each.get("type") or "" for column, each in described.items()}
            keyed = (column for each in keys[key] for column in each.columns)
            listed = [
                *types,
                *map(str.lower, node.get("columns", {})),
                *keyed,
                *sorted(named[name]),
            ]
            made = (
                Column(c, types.get(c, ""), c not in required[key]) for c in dict.fromkeys(listed)
            )
            definition = node.get("compiled_code") or "" if node.get("language") == "sql" else ""
            own = tuple(dict.fromkeys(keys[key]))
            tables[name] = Table(name, tuple(made), own, paths[key], definition, True)
        adapter = self._metadata.get("adapter_type") or "duckdb"
        dialect = canonical_dialect(_DIALECTS.get(adapter, adapter))
        return Schema(tuple(tables.values()), tuple(dict.fromkeys(references)), dialect)

    def _claims(self) -> Iterator[tuple[str, str, tuple[str, ...], str, tuple[str, ...]]]:
        """What each test says: its kind, its table and columns, and those that they refer to."""
        for node in self._nodes.values():
            test, read = node.get("test_metadata"), node.get("depends_on", {}).get("nodes")
            if not test or not read or node["config"].get("where"):
                continue
            given, owner = test.get("kwargs", {}), node.get("attached_node") or read[-1]
            given = {**given, **given.get("arguments", {})}
            columns = _names(given.get("combination_of_columns") or [given.get("column_name")])
            kind = "unique" if test["name"] == "unique_combination_of_columns" else test["name"]
            fields = _names([given.get("field")])
            if columns and (kind in ("unique", "not_null") or (kind == "relationships" and fields)):
                yield kind, owner, columns, next((e for e in read if e != owner), owner), fields


def _path_of(node: Node) -> tuple[str, ...]:
    if node["config"].get("materialized") == "ephemeral":
        return (f"__dbt__cte__{node.get('alias') or node['name']}",)
    own = node.get("identifier") or node.get("alias") or node["name"]
    return tuple(filter(None, (node.get("database"), node.get("schema"), own)))


def _names(given: list[Any]) -> tuple[str, ...]:
    """None at all if one is an expression."""
    names = tuple(str(each or "").strip('"`').lower() for each in given)
    return names if all(each.replace(" ", "_").isidentifier() for each in names) else ()


def _json(file: Path) -> Node:
    try:
        found = json.loads(read_text(file))
    except json.JSONDecodeError as error:
        raise InputError(f"{file}: this is not valid JSON ({error})") from None
    return found if isinstance(found, dict) else {}
