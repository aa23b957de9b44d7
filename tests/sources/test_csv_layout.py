"""Finding the table in a CSV file: its delimiter, its header, and the lines that are not rows."""

import pytest

from acyclic_planner.errors import InputError
from tests.sources.loading import load_csv, says

TABLE = "id,item,n\n1,pen,5\n2,ink,20\n"
NAMES, ROWS = ["id", "item", "n"], [("1", "pen", "5"), ("2", "ink", "20")]
DDL = "id INT, item TEXT, n INT"

SAVED = {
    "padded titles": (f"Sales,,\nBy:,Ann,\nOn:,2024-01-31,\n,,\n{TABLE}", "before line 5"),
    "bare title": (f"Sales, by item\n{TABLE}", "as a title: 'Sales, by item'"),
    "title of two lines": (f'"Sales\nby item",,\n{TABLE}', "before line 3"),
    "blank lines": (f"\nSales\n\n\n{TABLE}".replace("\n", "\r\n"), "before line 5"),
    "margin": ("Sales,,,,\n,,id,item,n\n,,1,pen,5\n,,2,ink,20\n", "before line 2"),
    "source line": (f"{TABLE}Source: the till,,\n", "as a note"),
    "comments": (f"# one, two, three, four\n{TABLE}# five\n", "as a comment"),
    "fence": (f"```csv\n{TABLE}```\n", "as a note"),
    "stated delimiter": ("sep=^\n" + TABLE.replace(",", "^"), ""),
    "spaced": ('id, item, n\n1, "pen", 5\n2, ink, 20\n', ""),
    "single quotes": ("'id','item','n'\n1,'pen',5\n2,'ink',20\n", ""),
    "empty last column": (TABLE.replace("\n", ",\r"), ""),
    "delimiter after rows": ("id|item|n\n1|pen|5|\n  \n2|ink|20|\n", ""),
    "total": (f"{TABLE},,\nTotal,,25\n,,\nPrinted today,,\n", "row of totals"),
    "bare total": (f"{TABLE},,25\n", "line 4 (',,25'): skipped as a row of totals"),
    "joined files": ("id,item,n\n1,pen,5\nid,item,n\n2,ink,20\n", "repeat of the header"),
    "sqlcmd": ("id,item,n\n--,----,-\n1,pen,5\n2,ink,20\n\n(2 rows affected)\n", "as a note"),
}


@pytest.mark.parametrize(("text", "message"), SAVED.values(), ids=SAVED)
def test_a_saved_file_gives_the_rows_of_a_clean_one(tmp_path, text, message):
    loaded = load_csv(tmp_path, text)
    assert (loaded.names, loaded.rows) == (NAMES, ROWS) and says(loaded, message)


@pytest.mark.slow
@pytest.mark.parametrize(("text", "message"), SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("columns", [None, DDL])
@pytest.mark.parametrize("sample", [1, 100])
def test_also_when_declared_or_longer_than_the_sample(
    tmp_path, monkeypatch, text, message, columns, sample
):
    monkeypatch.setattr("acyclic_planner.sources.csv_table._SAMPLE_ROWS", sample)
    loaded = load_csv(tmp_path, text, columns)
    assert (loaded.names, loaded.rows) == (NAMES, ROWS) and says(loaded, message)


@pytest.mark.parametrize(
    ("text", "rows", "message"),
    [
        ("firm,n\nBP,5\nEni,6\nTotal,7\n", [("BP", "5"), ("Eni", "6"), ("Total", "7")], "kept as"),
        ("a,b\n1,\n,\n,2\n", [("1", None), (None, None), (None, "2")], ""),
        ('a,b\n1,""\n2,\n3,"x\r\n\r\n#y"\n', [("1", ""), ("2", None), ("3", "x\r\n\r\n#y")], ""),
        ('"a","b"\n"1",""\n"2"," x"\n', [("1", None), ("2", " x")], ""),
        ('a,b\n1,"say \\"x\\", y"\n', [("1", 'say "x", y')], ""),
        ('a\tb\n1\t"x" y\n', [("1", '"x" y')], ""),
        ("tags\na|b\nc\n#d\n", [("a|b",), ("c",), ("#d",)], ""),
        (",a,b\n0,x,y\n", [("0", "x", "y")], ""),
        ("land,2023,2024\nNO,5,6\n", [("NO", "5", "6")], ""),
    ],
)
def test_what_only_resembles_clutter_is_kept(tmp_path, text, rows, message):
    loaded = load_csv(tmp_path, text)
    assert loaded.rows == rows and says(loaded, message)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("N,ITEM,Id\n5,pen,1\n20,ink,2\n", DDL, ""),
        ("1,pen,5\n2,ink,20\n", DDL, ""),
        ("id,article,n\n1,pen,5\n2,ink,20\n", DDL, "by position: 'article' as item"),
        ("id,x,item,n\n1,y,pen,5\n2,y,ink,20\n", DDL, "'x' was left out"),
    ],
)
def test_a_header_is_matched_to_the_ddl(tmp_path, text, columns, message):
    loaded = load_csv(tmp_path, text, columns)
    assert (loaded.names, loaded.rows) == (NAMES, ROWS) and says(loaded, message)


def test_a_header_that_cannot_be_matched(tmp_path):
    assert says(load_csv(tmp_path, "id,n\n1,5\n", DDL), "no column 'item', so that is NULL")
    with pytest.raises(InputError, match="has 'article', but the DDL declares 'item'"):
        load_csv(tmp_path, "article,id,n\npen,1,5\n", DDL)


@pytest.mark.parametrize(
    ("text", "columns"), [("a,b\nc,d\n", "x TEXT, y TEXT"), ("a,7\nc,5\n", None)]
)
def test_a_doubtful_header_is_settled_by_the_user(tmp_path, text, columns):
    doubted, settled = (load_csv(tmp_path, text, columns, header=each) for each in (None, True))
    assert len(doubted.rows) == 2 and says(doubted, "pass --header")
    assert len(settled.rows) == 1 and "--header" not in settled.said


def test_an_open_quote_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: a quote is not closed"):
        load_csv(tmp_path, 'a,b\n1,"x\n2,y\n')
