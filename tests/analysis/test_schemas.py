import random
from dataclasses import replace
from itertools import combinations

import pytest

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis import cores
from acyclic_planner.analysis.cycles import core_finding, told_apart
from acyclic_planner.api.analyzing import analyze, hypergraph_of
from acyclic_planner.api.reporting import render
from acyclic_planner.errors import InputError
from benchmarks.analysis import SHAPES, schema_of
from tests.analysis.schemas import dump, of_kind, random_schema, sample, sketch


def without(schema, links):
    gone = {(link.table, link.columns, link.parent) for link in links}
    kept = [key for key in schema.foreign_keys if (key.table, key.columns, key.parent) not in gone]
    return hypergraph_of(replace(schema, foreign_keys=tuple(kept)), links="keys")


def fix_of(analysis):
    return {link for core in of_kind(analysis, "cyclic_core") for link in core.fix}


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("shop", "Acyclic: 7 tables, 3 join trees"),
        ("star", "Acyclic: 6 tables, 1 join tree"),
        ("forum", "Acyclic: 8 tables, 150 join trees"),
        ("bibliography", "Acyclic: 6 tables, 8 join trees"),
        ("university", "Cyclic: 4 of 7 tables in 1 cyclic core"),
    ],
)
def test_verdicts(name, verdict):
    analysis = analyze(sample(name))
    assert analysis.verdict == verdict
    assert analysis.meets("alpha") == (analysis.join_tree is not None) == (name != "university")
    assert analysis.hypergraph == hypergraph_of(sample(name))


def test_a_core_has_its_tables_keys_and_fix():
    analysis = analyze(sample("university"))
    core = analysis.findings[0]
    assert set(core.tables) == {"student", "course", "enrolment", "department"}
    assert set(core.keys) == {"student.id", "course.id", "department.id"}
    assert [link.source for link in core.fix] == ["student.department_id"]


def test_cores_are_the_uncovered_atoms():
    rng = random.Random(1)
    cyclic = 0
    for _ in range(300):
        h = hg.Hypergraph({e: rng.sample(range(10), rng.randint(1, 3)) for e in range(10)})
        atoms = hg.atoms(hg.two_section(h))
        expected = {atom for atom in atoms if not any(atom <= edge for edge in h.edges.values())}
        assert {core.hypergraph.vertices for core in cores.cyclic_cores(h)} == expected
        cyclic += bool(expected)
    assert cyclic > 100


def test_the_fix_works_and_is_the_smallest():
    rng = random.Random(2)
    cyclic = 0
    for _ in range(120):
        schema = random_schema(rng, 7, 12)
        analysis = analyze(schema)
        fix = fix_of(analysis)
        assert hg.is_acyclic(without(schema, fix))
        if 0 < len(fix) <= 3:
            cyclic += 1
            smaller = combinations(analysis.links, len(fix) - 1)
            assert not any(hg.is_acyclic(without(schema, links)) for links in smaller)
    assert cyclic > 50


def test_a_core_that_is_too_large_to_split_still_gets_a_fix():
    schema = schema_of(SHAPES["one huge cyclic core"], 1500)
    analysis = analyze(schema)
    assert "too large to split" in analysis.findings[0].detail
    assert hg.is_acyclic(without(schema, fix_of(analysis)))
    shown = [finding for finding in analysis.findings if not finding.verbose_only]
    assert len(shown) <= 8 and all(len(f.headline + f.detail) < 500 for f in shown)


def test_an_acyclic_schema_can_have_double_paths():
    analysis = analyze(sample("forum"))
    [finding] = of_kind(analysis, "double_path")
    assert analysis.is_acyclic
    assert finding.items == ("vote → member, and vote → post → member",)


@pytest.mark.parametrize(
    "lines",
    [
        ["address: *id", "orders: billing>address shipping>address"],
        ["a: *id", "b: *id x>a", "c: x>a", "d: y>b"],
    ],
)
def test_roles_and_siblings_are_no_double_paths(lines):
    assert not of_kind(analyze(sketch(*lines)), "double_path")


def test_paths_that_carry_the_same_column_agree():
    ddl = """
        CREATE TABLE tenant (id INT PRIMARY KEY);
        CREATE TABLE orders (t INT REFERENCES tenant (id), id INT, PRIMARY KEY (t, id));
        CREATE TABLE item (t INT REFERENCES tenant (id), other INT, o INT,
                           FOREIGN KEY ({}, o) REFERENCES orders (t, id));
    """
    assert not of_kind(analyze(ddl.format("t")), "double_path")
    assert of_kind(analyze(ddl.format("other")), "double_path")


def test_notes():
    analysis = analyze(sketch("a: *id", "b: *id", "c: x>a y>b", "d: x>a y>b", "e: *id", "f: e_id"))
    assert of_kind(analysis, "shared_keys")[0].tables == ("c", "d")
    assert of_kind(analysis, "covered")[0].items[0] == "d (by c)"
    assert of_kind(analysis, "disconnected")[0].tables == ("e", "f")
    assert of_kind(analysis, "undeclared_links")[0].items == ("f.e_id → e.id",)


@pytest.mark.parametrize(
    ("factors", "shape"),
    [(["ab bc", "ab"], "grid"), (["ab bc ca"] * 2, "3 × 3 torus"), (["ab"] * 3, "2 × 2 × 2 cube")],
)
def test_products(factors, shape):
    h = hg.cartesian_product(*(hg.Hypergraph({e: e for e in each.split()}) for each in factors))
    assert of_kind(analyze(h), "product")[0].headline.endswith(shape)


def test_a_hypergraph_file(tmp_path):
    (tmp_path / "triangle.hg").write_text("R(a,b), S(b,c), T(c,a), U(c,d).")
    analysis = analyze(tmp_path / "triangle.hg")
    assert (analysis.verdict, analysis.width) == ("Cyclic: 3 of 4 edges in 1 cyclic core", 2)


def test_a_count_too_long_to_print():
    analysis = analyze(hg.Hypergraph({n: [0, n] for n in range(1, 3001)}))
    assert analysis.join_trees == 3000**2998
    assert "about 2.6 × 10^10424 join trees" in repr(analysis)


@pytest.mark.parametrize("edges", [{}, {"R": []}, {"R": [], "S": [], "T": "a"}])
def test_empty_hypergraphs(edges):
    assert analyze(hg.Hypergraph(edges)).join_trees == 1


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (["Student", "course", "dep*"], {"student", "course", "department"}),
        ("room", {"room", "lecture"}),
    ],
)
def test_focus(tables, expected):
    analysis = analyze(sample("university"), tables=tables)
    assert {table.name for table in analysis.tables} == expected
    assert analysis.is_acyclic


def test_focus_keeps_peers_joined():
    assert analyze(sketch("r: a", "s: a", "t: a"), tables=["s", "t"]).join_tree.edges == (
        ("s", "t"),
    )


def test_bad_arguments():
    with pytest.raises(InputError, match="did you mean student"):
        analyze(sample("university"), tables=["studnet"])
    with pytest.raises(InputError, match="did you mean gamma"):
        analyze(sample("shop")).meets("gama")
    with pytest.raises(InputError, match="need a schema"):
        analyze(hg.Hypergraph({"R": "a"}), query="SELECT 1")


def test_omop_is_acyclic_with_double_paths(shared):
    analysis = analyze(dump(shared, "omop_cdm54"))
    assert analysis.is_acyclic
    assert "person" in [finding.tables[0] for finding in of_kind(analysis, "double_path")]


@pytest.mark.parametrize("name", ["sakila_mysql", "adventureworks_utf16", "pterodactyl_mysqldump"])
def test_fixes_for_real_schemas(shared, name):
    schema = dump(shared, name)
    fix = fix_of(analyze(schema))
    assert fix and hg.is_acyclic(without(schema, fix))


def test_the_map_of_a_schema():
    lines = ["tenant: *id", "pairing: *a>hub0 *b>hub1 tenant_id>tenant"]
    for hub in range(2):
        lines.append(f"hub{hub}: *id tenant_id>tenant name")
        lines += [f"t{hub}{n}: *id tenant_id>tenant h>hub{hub} note" for n in range(6)]
    analysis = analyze(sketch(*lines))

    found = analysis.map
    assert (found.main_tables, found.linking_tables) == (("hub0", "hub1"), ("pairing",))
    assert found.tenant_key == "tenant_id"
    assert sorted(part[0] for part in found.parts) == ["hub0", "hub1"]
    assert all({f"t{part[0][-1]}{n}" for n in range(6)} <= {*part} for part in found.parts)
    assert render(analysis).startswith("Main tables: hub0 and hub1.\nLinking tables: pairing.\n")
    assert (analyze(sample("shop")).map.tenant_key, analyze(sample("shop")).map.parts) == (None, ())


def test_cores_on_the_same_tables_get_different_headlines():
    ring = cores.cyclic_cores(hg.Hypergraph({"R": "ab", "S": "bc", "T": "ca"}))
    other = cores.cyclic_cores(hg.Hypergraph({"R": "xy", "S": "yz", "T": "zx"}))
    first, second = told_apart([core_finding(each) for each in (*ring, *other)])
    assert first.headline != second.headline
