"""Values that look like what a column's name says: names, e-mail addresses, countries, prices."""

import re
from dataclasses import dataclass

from acyclic_planner.engines.duckdb.quoting import string_literal

_GIVEN = """Ada Ben Chloe Dev Elena Farid Grace Hugo Ines Jon Keiko Liam Maya Noor Omar Priya Rosa
    Sam Tomas Uma Vera Wei Zoe"""
_FAMILY = """Adams Berg Costa Diaz Evans Fischer Garcia Haddad Ito Jensen Kim Lopez Meyer Novak
    Okafor Patel Rossi Silva Tan Usman Vega Wong Yilmaz Young Zhang"""
_PEOPLE = re.compile(
    "user|customer|client|person|people|employee|staff|member|author|student|teacher|actor|patient"
    "|contact|owner|full|display"
)


@dataclass(frozen=True)
class Style:
    """`template` is SQL in which `{code}` is a whole number.

    A column needs room for the `longest` text or the `largest` number. A style that `is_unique`
    gives each code a value of its own, and one that `is_personal` seldom repeats in real data.
    """

    template: str
    longest: int = 0
    largest: int = 0
    is_unique: bool = False
    is_personal: bool = False


def _one_of(items: str, separator: str | None = None) -> Style:
    values = items.split(separator)
    listed = ", ".join(map(string_literal, values))
    return Style(f"[{listed}][1 + {{code}} % {len(values)}]", max(map(len, values)))


def _personal(template: str, longest: int, *, is_unique: bool = False) -> Style:
    return Style(template, longest, is_unique=is_unique, is_personal=True)


_GIVEN_NAME, _FAMILY_NAME = _one_of(_GIVEN).template, _one_of(_FAMILY).template
_LOGIN = f"lower({_GIVEN_NAME}) || ({{code}} + 1)"
# The first pattern that matches the end of a name counts. Domains and numbers are reserved ones.
_TEXT = {
    r"email(address)?": _personal(f"{_LOGIN} || '@example.com'", 26, is_unique=True),
    r"username|login|handle": _personal(_LOGIN, 14, is_unique=True),
    r"url|website": _personal("'https://example.com/' || ({code} + 1)", 29, is_unique=True),
    r"phone(number)?|mobile|fax": _personal("'555-0' || (100 + {code} % 100)", 8),
    r"(first|given|middle)name": _personal(_GIVEN_NAME, 5),
    r"(last|family|sur)name": _personal(_FAMILY_NAME, 7),
    r"countrycode": _one_of("US DE GB FR IN BR JP CA NO NG AU MX"),
    r"country(name)?": _one_of("Canada,Germany,India,France,Brazil,Japan,Norway,New Zealand", ","),
    r"^(home|ship|shipping|bill|billing)?(city|town)(name)?|^location": _one_of(
        "Berlin,Paris,Mumbai,Tokyo,Oslo,Lagos,Toronto,São Paulo,Sydney,New York", ","
    ),
    r"region": _one_of("North South East West Central"),
    r"street|^address(line\d?)?": _personal(
        f"(1 + {{code}} % 199) || ' ' || {_FAMILY_NAME} || ' Street'", 18
    ),
    r"zip(code)?|post(al)?code": Style("10000 + {code} * 37 % 89999", 5),
    r"currency(code)?": _one_of("USD EUR GBP JPY INR BRL"),
    r"status": _one_of("active pending closed cancelled"),
    r"colou?r": _one_of("red green blue black white yellow"),
}
_FULL_NAME = _personal(f"{_GIVEN_NAME} || ' ' || {_FAMILY_NAME}", 13)
_NUMBERS = {
    r"price|cost|amount|total|fee|balance|credit|revenue": Style(
        "4 + {code} * 37 % 94 + [0.99, 0.5, 0, 0.25][1 + {code} % 4]", largest=99
    ),
    r"qty|quantity": Style("1 + {code} % 12", largest=12),
    r"(^|_)age": Style("18 + {code} * 7 % 62", largest=80),
    r"year": Style("2020 - {code} % 30", largest=2020),
}


def style_of(table: str, column: str, family: str, length: int | None) -> Style | None:
    """`family` and `length` are those of the column's type."""
    name = column.lower()
    if family == "number":
        return next((s for end, s in _NUMBERS.items() if re.search(f"({end})$", name)), None)
    name = re.sub(r"[\W_]", "", name)
    if name.endswith("country") and length and length < 7:
        name = "countrycode"
    found = next((style for end, style in _TEXT.items() if re.search(f"({end})$", name)), None)
    is_person = name.endswith("name") and _PEOPLE.search(table.lower() if name == "name" else name)
    return (found or (_FULL_NAME if is_person else None)) if family == "text" else None
