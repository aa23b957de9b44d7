"""What reading a table's files has shown."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from acyclic_planner.schema.model import Column
from acyclic_planner.sources.text_columns import Choice


@dataclass(frozen=True)
class Findings:
    """`remarks` are for the user. With any `faults`, the rows cannot be loaded."""

    columns: tuple[Column, ...]
    remarks: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()


def findings_of(
    label: str, choices: list[Choice], declared: Mapping[str, Column], remarks: Iterable[str]
) -> Findings:
    columns = (replace(declared.get(c.name, Column(c.name, "")), type=c.type) for c in choices)
    about_columns = (f"{label}, column {c.name}: {r}" for c in choices for r in c.remarks)
    faults = (f"{label}, column {c.name}: {c.fault}" for c in choices if c.fault)
    return Findings(tuple(columns), (*remarks, *about_columns), tuple(faults))
