"""Runs one connection's statements, each as its shape's history says."""

from time import perf_counter

from acyclic_planner.adaptive.driver import Call, Driver
from acyclic_planner.adaptive.execution import Execution
from acyclic_planner.adaptive.history import History
from acyclic_planner.adaptive.memory import Memory
from acyclic_planner.query.text.statements import first_word

_CHANGE_THE_SCOPE = ("set", "reset", "discard", "use")


class Accelerator:
    """Where rows wait in the engine, fetching is part of a run: call `finish` after that."""

    def __init__(self, driver: Driver, memory: Memory, *, is_scope_known: bool) -> None:
        self.driver = driver
        self.memory = memory
        self.unfinished: Execution | None = None
        self._store = memory._store
        self._is_scope_known = is_scope_known
        self._restarts = driver.can_restart

    def execute(self, call: Call) -> None:
        history = self._store.history(self.driver.scope, call.sql)
        if history is None:
            self._is_scope_known &= first_word(call.sql) not in _CHANGE_THE_SCOPE
            call.send(call.sql, call.params)
        elif (
            not history.is_quiet
            or (self._restarts and not history.calls)
            or (not self._is_scope_known and history.shape in self._store.slow_shapes)
        ):
            self._execute_with_care(call, history)
        else:
            self._execute_plainly(call, history)

    def finish(self, seconds: float = 0.0) -> None:
        """Record the last run, with the time that its rows took."""
        execution, self.unfinished = self.unfinished, None
        if execution:
            execution.record(seconds)

    def _execute_plainly(self, call: Call, history: History) -> None:
        started = perf_counter()
        try:
            call.send(call.sql, call.params)
        except BaseException as error:
            self._execution(call, history).failed(error, perf_counter() - started)
            raise
        seconds = perf_counter() - started
        is_quick = seconds < self._store.thresholds.quick
        if not is_quick and not history.may_join:  # It may read a view that has one.
            history.may_join = "from" in call.sql.lower()
        if is_quick or not history.may_join:
            with self._store.lock:
                history.ran_quickly(seconds)
            return
        execution = self._execution(call, history)
        if not self._is_scope_known and not self.driver.holds_result:
            self._is_scope_known = execution.look()
        execution.ran_original(seconds)
        self._end(execution)

    def _execute_with_care(self, call: Call, history: History) -> None:
        if not history.may_join:
            self._execute_plainly(call, history)
            return
        self.driver.is_cancelled = False
        execution = self._execution(call, history)
        if not self._is_scope_known:
            self._is_scope_known = execution.look()
        execution.run()
        self._end(execution)

    def _end(self, execution: Execution) -> None:
        if self.driver.holds_result:
            self.unfinished = execution
        else:
            execution.note_cost()
            execution.record()

    def _execution(self, call: Call, history: History) -> Execution:
        return Execution(call, history, self.driver, self._store, restarts=self._restarts)
