import asyncio
import threading

import pytest
import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.ext.asyncio import create_async_engine

import acyclic_planner as ap
from acyclic_planner.adapters.sqlalchemy import accelerate, memory_of
from acyclic_planner.adaptive.plan_cache import Plans
from tests.adapters.servers import new_database, patient, plan_calls  # noqa: F401
from tests.adaptive.support import JOIN, SQL, eager_memory
from tests.engines.conftest import postgres_url  # noqa: F401

FILTERED = sa.text(f"SELECT count(*) {JOIN} WHERE a.x > :x AND a.w LIKE 'w%'")


class Base(orm.DeclarativeBase):
    pass


class A(Base):
    __tablename__ = "a"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    k: orm.Mapped[int]
    x: orm.Mapped[int]
    w: orm.Mapped[str]


B = sa.Table("b", Base.metadata, sa.Column("k", sa.Integer), sa.Column("y", sa.Integer))


@pytest.fixture
def url(postgres_url):  # noqa: F811
    at = new_database(postgres_url, "alchemy")
    return lambda driver: f"postgresql+{driver}://{at['user']}@/alchemy?host={at['host']}"


@pytest.fixture(params=["psycopg", "psycopg2"])
def engines(request, url):
    """An accelerated engine, and a bare one."""
    both = [sa.create_engine(url(request.param), poolclass=sa.NullPool) for _ in range(2)]
    return accelerate(both[0], eager_memory()), both[1]


def rows(engine, statement, params=None):
    with engine.connect() as con:
        return con.execute(statement, params).all()


def test_new_connections_share_what_is_learnt(engines):
    ours, bare = engines
    for x in (1, 1, 1, 2):
        assert rows(ours, FILTERED, {"x": x}) == rows(bare, FILTERED, {"x": x})
    assert plan_calls(memory_of(ours)) == 3


def test_the_orm_gets_its_own_columns(engines):
    total = sa.func.sum(B.c.y).label("total")
    query = sa.select(A.w, total).join(B, B.c.k == A.k).where(A.x.in_([1, 2]))
    query = query.group_by(A.w).order_by(A.w).limit(2)
    results = []
    for engine in (*engines, engines[0]):
        with orm.Session(engine) as session:
            results.append([(row.w, row.total) for row in session.execute(query)])
    assert results[0] == results[1] == results[2] != []
    assert plan_calls(memory_of(engines[0])) == 1


def test_temporary_tables_and_an_uncommitted_alter_are_seen(engines):
    sql = sa.text("SELECT sum(t.y) FROM a JOIN t USING (k)")
    with engines[0].connect() as con:
        con.execute(sa.text("CREATE TEMP TABLE t AS TABLE b"))
        con.execute(sa.text("ALTER TABLE a ADD z int"))
        results = {con.scalar(sql) for _ in range(3)}
        con.execute(sa.text("INSERT INTO a (id) VALUES (-1)"))
        con.commit()
    assert len(results) == 1
    assert plan_calls(memory_of(engines[0])) == 2
    assert rows(engines[1], sa.text("SELECT z FROM a WHERE id = -1")) == [(None,)]


def test_errors_are_sqlalchemys_own(engines):
    ours, bare = engines
    for _ in range(2):
        rows(ours, sa.text(SQL))
    with bare.begin() as con:
        con.execute(sa.text("ALTER TABLE b DROP y"))
    with pytest.raises(sa.exc.ProgrammingError, match=r"b\.y") as caught:
        rows(ours, sa.text(SQL))
    assert caught.value.statement == SQL


def test_a_lost_connection_is_replaced(url):
    ours = accelerate(sa.create_engine(url("psycopg"), pool_size=1), eager_memory())
    expected = [rows(ours, sa.text(SQL)) for _ in range(2)][-1]
    [(pid,)] = rows(ours, sa.text("SELECT pg_backend_pid()"))
    killer = sa.create_engine(url("psycopg"), poolclass=sa.NullPool)
    rows(killer, sa.text(f"SELECT pg_terminate_backend({pid}, 5000)"))
    with pytest.raises(sa.exc.OperationalError) as caught:
        rows(ours, sa.text(SQL))
    assert caught.value.connection_invalidated
    assert rows(ours, sa.text(SQL)) == expected
    ours.dispose()


@pytest.mark.parametrize("option", [{"stream_results": True}, {"acyclic_planner": False}])
def test_what_passes_through(engines, option):
    ours, bare = engines
    for _ in range(3):
        assert rows(ours.execution_options(**option), sa.text(SQL)) == rows(bare, sa.text(SQL))
    assert memory_of(ours).report().shapes == ()


def test_listeners_see_the_original_once_however_often_it_is_accelerated(engines):
    ours, seen = accelerate(engines[0]), []
    sa.event.listen(ours, "before_cursor_execute", lambda *args: seen.append(args[2]))
    with ours.connect().execution_options(no_parameters=True) as con:
        for _ in range(3):
            con.exec_driver_sql(SQL).all()
    assert seen == [SQL] * 3
    assert [(each.calls, each.plan_calls) for each in memory_of(ours).report().shapes] == [(3, 2)]


def test_what_is_not_supported_is_refused_at_once():
    with pytest.raises(ap.InputError, match=r"sqlite\+pysqlite engine; use postgresql\+psycopg"):
        accelerate(sa.create_engine("sqlite://"))
    with pytest.raises(ap.InputError, match="expected a SQLAlchemy 2 engine, not str"):
        accelerate("postgresql://")
    with pytest.raises(ap.InputError, match="not accelerated"):
        memory_of(sa.create_engine("sqlite://"))


def in_a_loop(url, work):
    async def run():
        engine = accelerate(create_async_engine(url("psycopg")), eager_memory())
        try:
            await asyncio.wait_for(work(engine), 60)
        finally:
            await engine.dispose()
        return memory_of(engine)

    return asyncio.run(run())


@pytest.fixture
def held_planning(monkeypatch):
    """Planning says that it has begun, and goes on only once the test lets it."""
    begun, allowed, make = threading.Event(), threading.Event(), Plans.make

    def held(*args, **options):
        begun.set()
        assert allowed.wait(20)
        return make(*args, **options)

    monkeypatch.setattr(Plans, "make", held)
    return begun, allowed


def test_the_loop_goes_on_while_a_query_is_planned(url, held_planning):
    begun, allowed = held_planning

    async def work(engine):
        async with engine.connect() as con:
            expected = await con.scalar(FILTERED, {"x": 1})
            planning = asyncio.create_task(con.scalar(FILTERED, {"x": 1}))
            await asyncio.to_thread(begun.wait, 20)
            # Another task's write waits, and so is not rolled back with a savepoint of ours.
            writing = asyncio.create_task(con.execute(sa.text("INSERT INTO a (id) VALUES (-1)")))
            await asyncio.sleep(0)
            allowed.set()
            assert await planning == expected
            await writing
            assert await con.scalar(sa.text("SELECT count(*) FROM a WHERE id = -1")) == 1
            streamed = await con.stream(FILTERED, {"x": 1})
            assert await streamed.all() == [(expected,)]

    assert plan_calls(in_a_loop(url, work)) == 1


def test_a_task_can_be_cancelled_while_it_plans(url, held_planning):
    begun, allowed = held_planning

    async def work(engine):
        async def count():
            async with engine.connect() as con:
                return await con.scalar(FILTERED, {"x": 1})

        expected, planning = await count(), asyncio.create_task(count())
        await asyncio.to_thread(begun.wait, 20)
        planning.cancel()
        await asyncio.sleep(0)
        allowed.set()
        with pytest.raises(asyncio.CancelledError):
            await planning
        assert await count() == expected

    assert plan_calls(in_a_loop(url, work)) == 1


def test_the_manuals_example(url, manual, monkeypatch, capsys):
    with sa.create_engine(url("psycopg"), poolclass=sa.NullPool).begin() as con:
        con.execute(sa.text("CREATE TABLE edge AS SELECT 1 AS src, 1 AS dst FROM b LIMIT 30"))
    monkeypatch.setenv("DATABASE_URL", url("psycopg"))
    [example], names = manual("sqlalchemy"), {}
    exec(example, names)
    names["engine"].dispose()
    assert capsys.readouterr().out.startswith("900\n900\n900\nShapes: ")
