"""Hold a step to its time and memory from outside, whatever its solver does."""

import math
import signal
import time

from eedispatch.processes import kills_for_memory, resident_mb
from eedispatch.schemas.errors import RefusalError
from eedispatch.store.tasks import Claim, Ending, Release
from eedispatch.worker import step
from eedispatch.worker.heartbeat import Heartbeat
from eedispatch.worker.solver import Solver
from eedispatch.worker.state import WorkerState

WATCH_S = 0.05
DRAIN_S = 2  # how long running work may go on after the worker is told to stop
FAIR_TRY_S = 1  # a step that runs out of turn has this long before it gives way to another
# A cancelled job ends within 2 s. These are what a step has of them to hand over its best.
HANDOVER_S = 1.5
PART_HANDOVER_S = 0.7  # the last step is still to come
REGATHER_S = 0.3  # a last step that is still not done starts again, with fewer parts

Outcome = Ending | Release | None  # None if the claim is lost


class Watch:
    def __init__(
        self, solver: Solver, claim: Claim, heartbeat: Heartbeat, state: WorkerState, memory_mb: int
    ) -> None:
        self._solver, self._claim, self._heartbeat = solver, claim, heartbeat
        self._state, self._memory_mb = state, memory_mb
        self._cancelled_at = self._stopping_at = math.inf
        self._held_mb = 0.0
        self._earlier_kills: int | None = None  # a brief step is spared the count

    def outcome(self, started: float) -> Outcome:
        """Run the step. Unless it ended by itself, the solving process is killed."""
        solver = self._solver
        try:
            solver.begin(self._claim, started)
            while not (ending := solver.ending(WATCH_S)):
                self._take_note()
                if (verdict := self._verdict(started)) or self._heartbeat.standing == "lost":
                    solver.kill()
                    return verdict
        except (EOFError, OSError):
            return self._cause_of_death()
        return ending

    def _take_note(self) -> None:
        now = time.monotonic()
        self._heartbeat.progress = self._solver.progress
        if self._heartbeat.standing == "cancelled":
            self._solver.monitor.cancelled = True
            self._cancelled_at = min(self._cancelled_at, now)
        if self._state.stopping:
            self._stopping_at = min(self._stopping_at, now)
        self._held_mb = resident_mb(self._solver.process.pid) or self._held_mb
        if self._earlier_kills is None:
            self._earlier_kills = kills_for_memory()

    def _verdict(self, started: float) -> Ending | Release | None:
        """None while the step may go on."""
        now, claim = time.monotonic(), self._claim
        cancelled_s = now - self._cancelled_at
        if self._held_mb > self._memory_mb:
            cause = f"it outgrew the {self._memory_mb:,} MB that its worker allows"
            return self._failure(step.out_of_memory(cause))
        if claim.step == "end" and not claim.cancelled and cancelled_s > REGATHER_S:
            return "cancelled"
        handover_s = PART_HANDOVER_S if claim.step.isdigit() else HANDOVER_S
        if self._solver.is_overdue or cancelled_s > handover_s:
            detail = (
                "The solver had handed over no answer by the end of the time limit and its grace, "
                "and was stopped. Raise the time limit, or make the problem smaller."
            )
            return self._failure(RefusalError.at("time-limit", detail, "solver", "time_limit_s"))
        if now - self._stopping_at > DRAIN_S:
            return "shutdown"
        if self._heartbeat.standing == "wanted" and now - started > FAIR_TRY_S:
            return "gave_way"
        return None

    def _cause_of_death(self) -> Ending | Release:
        self._solver.kill()
        was_killed = self._solver.process.exit_code(wait=True) == -signal.SIGKILL
        earlier_kills = self._earlier_kills
        if was_killed and earlier_kills is not None and kills_for_memory() > earlier_kills:
            cause = f"the worker's machine had no more when the job held {self._held_mb:,.0f} MB"
            return self._failure(step.out_of_memory(cause))
        return "solver_died"

    def _failure(self, refusal: RefusalError) -> Ending:
        return step.ending_of(refusal, self._claim, cancelled=self._solver.monitor.cancelled)
