import asyncio
import json
import subprocess
import sys
from pathlib import Path

import django
import psycopg
import pytest
from asgiref.sync import sync_to_async
from django import db
from django.conf import settings
from django.core.management import call_command
from django.db import connections, transaction
from django.db.models import Count, Sum
from django.test.utils import CaptureQueriesContext

from acyclic_planner import InputError
from acyclic_planner.adapters.django import accelerate, check, hook
from tests.adapters.servers import new_database, patient, plan_calls  # noqa: F401
from tests.adaptive.support import eager_memory
from tests.engines.conftest import postgres_url  # noqa: F401

FILL = """
    INSERT INTO shop_author SELECT 1, 'a', 'NO', '';
    INSERT INTO shop_customer SELECT 1, 'c', 'NO';
    INSERT INTO shop_book (id, author_id, title, slug, price, published, meta)
        SELECT i, 1, 'b' || i, 'b' || i, i, '2020-01-01', '{}' FROM generate_series(1, 9) i;
    INSERT INTO shop_review (book_id, customer_id, rating, created)
        SELECT 1 + i * i % 9, 1, i % 5, now() FROM generate_series(1, 600) i;
    INSERT INTO shop_order (book_id, customer_id, quantity, amount, status, created)
        SELECT 1 + i % 7, 1, 1, 1, 'paid', now() FROM generate_series(1, 500) i;
    ANALYZE"""
OPTIONS = {
    "default": {},
    "bound": {"server_side_binding": True},
    "pooled": {"pool": {"min_size": 2, "max_size": 2}},
}


@pytest.fixture(scope="module")
def site(postgres_url):  # noqa: F811
    at = new_database(postgres_url, "django", "SELECT")
    server = {"ENGINE": "django.db.backends.postgresql", "NAME": "django"}
    server |= {"HOST": at["host"], "USER": at["user"]}
    databases = {alias: {**server, "OPTIONS": options} for alias, options in OPTIONS.items()}
    databases["lite"] = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}
    apps = ["django.contrib.contenttypes", "benchmarks.shop", "acyclic_planner.adapters.django"]
    settings.configure(
        DATABASES=databases, INSTALLED_APPS=apps, DEFAULT_AUTO_FIELD="django.db.models.BigAutoField"
    )
    django.setup()
    for alias in ("default", "lite"):
        call_command("migrate", run_syncdb=True, database=alias, verbosity=0)
    with psycopg.connect(**at) as con:
        con.execute(FILL)
    yield server
    connections.close_all()
    connections["pooled"].close_pool()


@pytest.fixture
def memory(site, monkeypatch):
    monkeypatch.setattr(hook, "shared_memory", eager_memory())
    return hook.shared_memory


@pytest.fixture
def books(site):
    from benchmarks.shop.models import Book

    return Book.objects


def counted(books):
    counts = {"nr": Count("review", distinct=True), "no": Count("order", distinct=True)}
    return books.filter(title__contains="b", price__gt=1).annotate(**counts).order_by("-nr", "id")


def page(books):
    return [(each.id, each.price, each.meta, each.nr, each.no) for each in counted(books)]


@pytest.mark.parametrize("alias", OPTIONS)
def test_a_page_is_planned_across_reconnects(memory, books, alias):
    results = []
    for _ in range(4):
        results.append(page(books.using(alias)))
        connections[alias].close()
    assert results == [results[0]] * 4
    assert len(results[0]) == 8
    assert plan_calls(memory) == 3


@pytest.mark.parametrize("alias", OPTIONS)
def test_savepoints_keep_and_undo_what_they_should(memory, books, alias):
    books = books.using(alias)
    before = page(books)
    with transaction.atomic(alias):
        books.filter(id=2).update(price=0)
        with pytest.raises(db.IntegrityError), transaction.atomic(alias):
            books.filter(id=3).update(price=0)
            assert len(page(books)) == 6
            books.filter(id=4).update(slug="b5")
        assert len(page(books)) == 7
        transaction.set_rollback(True, alias)
    assert page(books) == before
    assert plan_calls(memory) == 3


def test_errors_are_djangos_own(memory, books):
    page(books), page(books)
    with transaction.atomic():
        with connections["default"].cursor() as cursor:
            cursor.execute("ALTER TABLE shop_book DROP price")
        with pytest.raises(db.ProgrammingError, match="price"):
            page(books)
        with pytest.raises(db.InternalError, match="aborted"):
            page(books)
        transaction.set_rollback(True)
        with pytest.raises(transaction.TransactionManagementError):
            page(books)
    assert len(page(books)) == 8


def test_a_lost_connection_is_an_operational_error_and_is_replaced(memory, books):
    expected = page(books)
    assert page(books) == expected
    pid = connections["default"].connection.info.backend_pid
    with connections["bound"].cursor() as cursor:
        cursor.execute("SELECT pg_terminate_backend(%s, 5000)", [pid])
    with pytest.raises(db.OperationalError):
        page(books)
    db.close_old_connections()
    assert page(books) == expected


def test_what_passes_through(memory, books):
    locked = books.filter(review__rating=1, order__status="paid").select_for_update(of=["self"])
    for _ in range(3):
        assert len(list(counted(books).iterator(chunk_size=2))) == 8
        assert page(books.using("lite")) == []
        with transaction.atomic():
            assert locked.all()[:1]
            with pytest.raises(db.OperationalError, match="lock"), transaction.atomic("bound"):
                list(books.using("bound").select_for_update(nowait=True))
    assert plan_calls(memory) == 0


def test_other_wrappers_see_the_original_once(memory, books):
    seen, connection = [], connections["default"]

    def watch(execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        seen.append((sql, context["cursor"].rowcount))
        return result

    connection.close()
    connection.execute_wrappers.clear()  # As in a new thread, which connects inside the block.
    with connection.execute_wrapper(watch), CaptureQueriesContext(connection) as queries:
        page(books), page(books)
    page(books)

    assert seen == [seen[0]] * 2
    assert seen[0][1] == 8
    assert len(queries) == plan_calls(memory) == 2


def test_a_block_or_a_decorator_is_for_one_view(memory, books, monkeypatch):
    monkeypatch.setattr(hook, "is_site_wide", False)
    view = accelerate()(page)
    expected = page(books)
    assert memory.report().shapes == ()
    assert [view(books), view(books), page(books)] == [expected] * 3
    assert [(each.calls, each.plan_calls) for each in memory.report().shapes] == [(2, 1)]


def test_a_block_in_an_asynchronous_view(memory, books, monkeypatch):
    monkeypatch.setattr(hook, "is_site_wide", False)

    async def view():
        with accelerate(eager_memory()) as own:
            for _ in range(2):
                assert len([each async for each in counted(books)]) == 8
        await sync_to_async(connections.close_all)()
        return own

    assert plan_calls(asyncio.run(view())) == 1


SITE = """
import json, sys
{hide}
import django
from django.conf import settings
INSTALLED_APPS = ["benchmarks.shop"]
{settings}
settings.configure(DATABASES={{"default": {server!r}}}, INSTALLED_APPS=INSTALLED_APPS,
    LOGGING=LOGGING)
django.setup()
import benchmarks.shop.models
sys.modules["shop.models"] = benchmarks.shop.models
{view}
from tests.adaptive.support import EAGER, History
History.choose = lambda *args, choose=History.choose: choose(*args)._replace(cutoff=None)
memory._store.thresholds = EAGER
pages = [best_sellers(None).content for _ in range(2)]
Book.objects.count()
print(json.dumps([pages[0] == pages[1], sorted(s.plan_calls for s in memory.report().shapes)]))
"""


@pytest.mark.parametrize("alias", OPTIONS)
def test_check_corrects_a_queryset_with_parameters(books, alias):
    some = books.using(alias).filter(title__startswith="b", published__gte="2019-01-01", id=2)
    totals = {"reviews": Count("review"), "sold": Sum("order__quantity")}
    meant = [some.aggregate(**{name: total})[name] for name, total in totals.items()]

    report = check(some.annotate(**totals).values(*totals))

    assert [each.inflation for each in report.findings] == meant[::-1]
    with connections[alias].cursor() as cursor:
        cursor.execute(report.corrected_sql)
        assert cursor.fetchall() == [tuple(meant)]


def test_check_with_nothing_to_check(books):
    assert check(books.filter(id__in=[]).annotate(n=Count("review"))).findings == ()
    with pytest.raises(InputError, match="not on sqlite"):
        check(books.using("lite"))
    with pytest.raises(InputError, match="expected a queryset, not Manager"):
        check(books)


@pytest.mark.parametrize(("is_site_wide", "driver"), [(True, "psycopg2"), (False, "psycopg")])
@pytest.mark.slow
def test_the_manuals_examples(site, manual, is_site_wide, driver):
    line, view, logging, _ = manual("django")
    hide = "sys.modules['psycopg'] = None" * (driver == "psycopg2")
    script = SITE.format(hide=hide, settings=logging + line * is_site_wide, view=view, server=site)
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [True, [0, 1] if is_site_wide else [1]]
    assert "plan, since its plan proved faster" in done.stderr


def test_the_manuals_check(books, manual, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "shop.models", sys.modules[books.model.__module__])
    exec(manual("django")[-1], {})
    shown = capsys.readouterr().out
    assert "once for each matching row of shop_review" in shown and "WITH " in shown
