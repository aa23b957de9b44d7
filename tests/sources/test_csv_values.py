"""Numbers and dates as people write them. None is changed, or guessed at, without a word."""

import pytest

from acyclic_planner.errors import InputError
from tests.sources.loading import load_csv, says


def column(folder, values, type_=None, delimiter=";", **conventions):
    """Loads the values, which are given with bars between, and returns them so."""
    lines = (f'{n}{delimiter}"{value}"\n' for n, value in enumerate(values.split("|")))
    text, columns = f"id{delimiter}x\n{''.join(lines)}", type_ and f"id INT, x {type_}"
    loaded = load_csv(folder, text, columns, "SELECT x FROM t", **conventions)
    return "|".join(str(value) for (value,) in loaded.rows), loaded


VALUES = [
    ("1.200|−99,90|1 250,5|", None, "1200.0|-99.9|1250.5|None", ""),
    ("1'250.5|1,23,456|1e3", None, "1250.5|123456.0|1000.0", ""),
    ("5|007|+4930123456", None, "5|007|+4930123456", ""),
    ("1|9223372036854775809", None, "1|9223372036854775809", ""),
    ("1.5|9007199254740993", None, "1.5|9007199254740993.0", ""),
    ("0.30000000000000004|0.10000000000000001", None, "0.30000000000000004|0.1", ""),
    ("1e300|0.1234567890123456789012", None, "1e+300|0.12345678901234568", "rounded"),
    ("555 123 456", None, "555123456", "if it is text, declare"),
    ("1|NA", None, "1|None", "column x: 'NA' was read as NULL"),
    ("NA|NO|F", None, "NA|NO|F", ""),
    ("1|2|#DIV/0!", None, "1|2|#DIV/0!", "as text, since '#DIV/0!'"),
    ("$5|$10", None, "$5|$10", "as text, since '$5'"),
    ("1.5|2,5", None, "1.5|2,5", "as text"),
    ("3/1/2024|3/13/2024 1:05 PM", None, "2024-03-01 00:00:00|2024-03-13 13:05:00", ""),
    ("03.01.2024", None, "2024-01-03", ""),
    ("3-Jan-24", None, "2024-01-03", "two-digit years"),
    ("2024-01-02 10:00 +0200", None, "2024-01-02 08:00:00+00", ""),
    ("2024-01-02|2024-02-30", None, "2024-01-02|2024-02-30", "'2024-02-30'"),
    ("007|12.0|1e3", "INT", "7|12|1000", ""),
    ("15|1.200", "INT", "15|1200", "'1.200' was read with a thousands separator"),
    ("1|1.5", "INT", "1.0|1.5", "INTEGER cannot hold '1.5'"),
    ("1,5|0,125", "DECIMAL(9,2)", "1.500|0.125", "cannot hold '0,125'"),
    ("2024-01-02|2024-01-02 10:00", "DATE", "2024-01-02 00:00:00|2024-01-02 10:00:00", "DATE"),
    ("2024-01-02T10:00:00+02:00", "TIMESTAMP", "2024-01-02 08:00:00+00", "cannot hold"),
]


@pytest.mark.parametrize(("values", "type_", "expected", "message"), VALUES)
def test_values(tmp_path, values, type_, expected, message):
    found, loaded = column(tmp_path, values, type_)
    assert found == expected and says(loaded, message)


@pytest.mark.slow
@pytest.mark.parametrize(("values", "type_", "expected", "message"), VALUES)
def test_values_that_come_after_the_sample(tmp_path, monkeypatch, values, type_, expected, message):
    monkeypatch.setattr("acyclic_planner.sources.csv_table._SAMPLE_ROWS", 1)
    found, loaded = column(tmp_path, values, type_)
    assert found == expected and message in loaded.said


def test_late_rows_of_a_long_file(tmp_path, monkeypatch):
    monkeypatch.setattr("acyclic_planner.sources.csv_table._SAMPLE_ROWS", 5)
    start, query = (
        "id,n,day,rare\n" + "1,2,1/2/2024,\n" * 9,
        "SELECT sum(n), min(day), sum(rare) FROM t",
    )
    loaded = load_csv(tmp_path, start + "1,0.5,1/13/2024,7\n", query=query)
    assert loaded.rows == [("18.5", "2024-01-02", "7")] and says(loaded, "")
    loaded = load_csv(
        tmp_path, "item,n\n" + "x,2\n" * 9 + "Total,18\n", query="SELECT sum(n) FROM t"
    )
    assert loaded.rows == [("18",)] and says(loaded, "row of totals")


@pytest.mark.parametrize(
    ("values", "flag", "conventions", "expected"),
    [
        ("1.200|15", "--decimal-mark ','", {"decimal_mark": ","}, "1200|15"),
        ("3/1/2024", "--date-order mdy", {"date_order": "mdy"}, "2024-03-01"),
    ],
)
def test_an_ambiguous_column_needs_a_flag(tmp_path, values, flag, conventions, expected):
    with pytest.raises(InputError, match=f"column x: .* is ambiguous.*{flag}"):
        column(tmp_path, values)
    found, loaded = column(tmp_path, values, **conventions)
    assert found == expected and says(loaded, "")


def test_the_delimiter_and_the_other_columns_settle_a_doubt(tmp_path):
    found, loaded = column(tmp_path, "1.200", delimiter=",")
    assert found == "1.2" and says(loaded, "")
    found, loaded = column(tmp_path, "1,200", delimiter=",")
    assert found == "1200" and says(loaded, "pass --decimal-mark ','")
    with pytest.raises(InputError, match="'1,234' is ambiguous"):
        load_csv(tmp_path, "weight;version\n1,234;2.5\n")
    loaded = load_csv(tmp_path, "a,b\n3/1/2024,13/1/2024\n")
    assert loaded.rows == [("2024-01-03", "2024-01-13")] and says(loaded, "")


def test_a_value_that_is_not_of_its_declared_kind_is_refused(tmp_path):
    with pytest.raises(InputError, match="column x: 'soon' cannot be read as the declared DATE"):
        column(tmp_path, "2024-01-02|soon", "DATE")
