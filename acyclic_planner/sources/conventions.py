"""What the user says about data files, for where the files themselves leave a doubt."""

from dataclasses import dataclass

from acyclic_planner.errors import InputError

DECIMAL_MARKS = (".", ",")
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Conventions:
    """None of these overrules a file that can be read in only one way."""

    decimal_mark: str | None = None
    date_order: str | None = None
    header: bool | None = None

    def __post_init__(self) -> None:
        choices = {
            "decimal_mark": DECIMAL_MARKS,
            "date_order": DATE_ORDERS,
            "header": (True, False),
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}")


UNSTATED = Conventions()


def flag_for(convention: str | bool) -> str:
    """How to state a convention, on the command line and in Python.

    >>> flag_for("dmy"), flag_for(False)
    ("--date-order dmy (date_order='dmy')", '--no-header (header=False)')
    """
    if isinstance(convention, bool):
        return f"--{'header' if convention else 'no-header'} (header={convention})"
    if convention in DATE_ORDERS:
        return f"--date-order {convention} (date_order={convention!r})"
    return f"--decimal-mark {convention!r} (decimal_mark={convention!r})"
