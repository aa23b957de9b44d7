"""Findings in SARIF 2.1.0, which code hosts show beside the lines that they are about."""

import json
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

from acyclic_planner.analysis.lint.results import KINDS, CheckReport, CheckReports, QueryFinding
from acyclic_planner.views.formats import Options


def render(result: CheckReport | CheckReports, options: Options) -> str:
    reports = result.reports if isinstance(result, CheckReports) else (result,)
    rules = [{"id": kind, "shortDescription": {"text": text}} for kind, text in KINDS.items()]
    run = {
        "tool": {"driver": {"name": "acyclic-planner", "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_result(each, report.name) for report in reports for each in report.findings],
    }
    return json.dumps({"version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _result(finding: QueryFinding, name: str) -> dict[str, Any]:
    path = PurePath(name or "query")
    place = {
        "artifactLocation": {
            "uri": path.as_uri() if path.is_absolute() else quote(path.as_posix())
        },
        "region": {"startLine": finding.line, "startColumn": finding.column},
    }
    return {
        "ruleId": finding.kind,
        "level": "warning",
        "message": {"text": finding.message},
        "locations": [{"physicalLocation": place}],
    }
