import json
import subprocess
from pathlib import Path

import pytest

from tests.analysis.lint.billing import DDL, LINES

TRAP = f"SELECT\n  sum(b.total)\n{LINES};\n"
FINDING = "2:3: fan_trap: sum(b.total) counts each row of bill b once for each matching row"


@pytest.fixture(autouse=True)
def repository(here):
    (here / "billing.sql").write_text(DDL)
    (here / "qs" / "deep" / "er").mkdir(parents=True)
    (here / "qs" / "clean.sql").write_text("SELECT sum(total) FROM bill")
    (here / "qs" / "view.sql").write_text(f"CREATE VIEW v AS {TRAP}")
    (here / "qs" / "deep" / "er" / "trap.sql").write_text(TRAP)


def files_in(ran):
    return [line.partition(":")[0] for line in ran.out.splitlines()]


def test_a_clean_query_prints_nothing_and_a_trap_fails(cli):
    clean, ran = cli("check billing.sql -q qs/clean.sql"), cli("check billing.sql -q qs/view.sql")
    assert (clean.status, clean.out, clean.err) == (0, "", "")
    assert (ran.status, ran.out) == (1, f"qs/view.sql:{FINDING} of bill_line l\n")


@pytest.mark.parametrize(
    "arguments",
    [
        "billing.sql -q qs",
        "billing.sql -q 'qs/**/*.sql'",
        "billing.sql -q qs/deep -q qs/view.sql -q qs/deep/er/trap.sql",
        "billing.sql -q qs/clean.sql qs/deep/er/trap.sql qs/view.sql",
        "-q qs billing.sql",
    ],
)
def test_no_file_is_dropped(cli, arguments):
    assert files_in(cli(f"check {arguments}")) == ["qs/deep/er/trap.sql", "qs/view.sql"]


@pytest.mark.parametrize("command", ["plan", "analyze", "trees"])
@pytest.mark.parametrize(
    "queries", ["-q qs/clean.sql -q qs/deep", "-q qs/clean.sql qs/deep/er/trap.sql"]
)
def test_nor_by_other_commands(cli, command, queries):
    found = cli(f"{command} billing.sql {queries} -f json").json["queries"]
    assert [each["name"] for each in found] == ["qs/clean.sql", "qs/deep/er/trap.sql"]


def test_fail_on_and_ignore(cli):
    Path("qs/typo.sql").write_text("SELECT 1;\nSELECT totl\nFROM bill")
    passing = cli("check billing.sql -q qs --fail-on wrong_key --ignore fan_trap")
    assert passing.status == cli("check billing.sql -q qs --fail-on none").status == 0
    assert (
        passing.out == "qs/typo.sql:2:8: not_analyzed: unknown column totl; did you mean total?\n"
    )
    assert cli("check billing.sql -q qs/typo.sql").status == 1
    assert "did you mean fan_trap" in cli("check billing.sql -q qs --fail-on fan_trab").error
    assert "always reported" in cli("check billing.sql -q qs --ignore not_analyzed").error
    assert "--query" in cli("check billing.sql").error


def test_settings_and_the_pre_commit_hook(cli, monkeypatch):
    Path("pyproject.toml").write_text(
        '[tool.acyclic-planner.check]\nsource = "billing.sql"\nquery = ["qs/deep"]\nfail-on = []'
    )
    hook = (Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text()
    entry = hook.partition("entry: acyclic-planner ")[2].splitlines()[0]

    assert files_in(cli(f"{entry} qs/clean.sql qs/view.sql")) == ["qs/view.sql"]
    monkeypatch.chdir("qs")
    assert files_in(ran := cli("check")) == ["deep/er/trap.sql"]
    assert ran.status == 0
    Path("pyproject.toml").write_text("[tool.acyclic-planner.check]\nfail_on = []")
    assert "did you mean fail-on" in cli("check").error


def test_json_and_sarif(cli):
    [file] = cli("check billing.sql -q qs/deep -f json").json["files"]
    cli("check billing.sql -q qs/deep -o found.sarif")
    [run] = json.loads(Path("found.sarif").read_text())["runs"]

    assert (file["findings"][0]["line"], "EXISTS" in file["corrected_sql"]) == (2, True)
    assert run["results"][0]["ruleId"] in [rule["id"] for rule in run["tool"]["driver"]["rules"]]
    assert run["results"][0]["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "qs/deep/er/trap.sql"},
        "region": {"startLine": 2, "startColumn": 3},
    }


def test_fix_prints_a_diff_that_applies_and_changes_no_file(cli):
    Path("qs/view.sql").write_text(TRAP.strip())
    diff = cli("check billing.sql -q qs --fix").out
    assert Path("qs/view.sql").read_text() == TRAP.strip()

    subprocess.run(["git", "apply"], input=diff, text=True, check=True)

    assert cli("check billing.sql -q qs").status == 0


def test_write_keeps_the_files_form_or_leaves_it_alone(cli):
    windows, wide = Path("qs/view.sql"), Path("qs/deep/er/trap.sql")
    windows.write_text(f"-- é\n{TRAP}", "utf-8-sig", newline="\r\n")
    windows.chmod(0o640)
    wide.write_text(TRAP, "utf-16")

    assert cli(f"check billing.sql -q {windows} --fix --write").status == 1
    refused = cli(f"check billing.sql -q {wide} --fix --write")

    assert windows.read_bytes().startswith("\ufeff-- é\r\nSELECT\r\n".encode())
    assert (b"EXISTS" in windows.read_bytes(), windows.stat().st_mode & 0o777) == (True, 0o640)
    assert (refused.status, wide.read_text("utf-16")) == (2, TRAP)
    assert "needs --fix" in cli("check billing.sql -q qs --write").error


def test_plan_warns_of_a_trap_and_keeps_it(cli):
    ran = cli("plan billing.sql -q qs/deep/er/trap.sql")
    assert ran.status == 0
    assert "warning: qs/deep/er/trap.sql: sum(b.total) counts each row" in ran.err
    assert "EXISTS" not in ran.out
    assert "warning" not in cli("plan billing.sql -q qs/clean.sql").err
