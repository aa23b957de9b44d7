import tomllib
from pathlib import Path

import pytest

import acyclic_planner as ap

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


@pytest.mark.parametrize("extra", ["pictures", "postgres", "spark"])
def test_a_missing_extra_names_what_the_extra_installs(extra):
    [requirement] = PROJECT["project"]["optional-dependencies"][extra]
    assert str(ap.MissingExtraError("this", extra)).endswith(f'pip install "{requirement}"')
