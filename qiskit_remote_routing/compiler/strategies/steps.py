"""Routes that solve one step so that it ends where it began, and copy it."""

from __future__ import annotations

import numpy as np

from ...gates.symbolic import total_phase
from ...gates.table import GateTable, concatenate
from ..candidate import Candidate
from ..job import Route
from ..repeats.plan import Plan, are_enough, grouped, may_end_contest, plan_for
from ..repeats.template import Template, copied
from ..strategy import DECISIVE, Estimate, Strategy

_ROUND_OFF = 1e-6


class Steps(Strategy):
    """The estimate is a finished route. It ends the contest if coming back cost the step next to nothing."""

    name, rebuilds = "steps", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.repeats
        fewest = tuning.fewest_copied_gates if job.body.openable.all() else tuning.fewest_gates
        if len(job.pairs) < fewest or (plan := plan_for(job)) is None:
            return None
        if not are_enough(job, count := len(plan.steps)):
            return None
        plan = grouped(job, plan)
        template, copies = Template(job.body, plan.steps), len(plan.steps)
        # A short circuit is quickly routed whole too. Between barriers, equal layers are worth a little more.
        length = 1.0 if not template.table.openable.all() else min(len(job.pairs) / tuning.long, 1.0)
        uses = copies if length == 1 or count >= tuning.many_steps else 1
        step = job.part(template.table, uses, without={self.name})
        if (share := copies * len(step.pairs) / len(job.pairs)) < tuning.least_share:
            return None
        found = self.compiler.solve(step)
        middle, closed, value = copied(found, template, copies, self.compiler.finish)
        islands = np.array([job.device.island_of[place] for place in closed.start.tolist()])
        if (islands[job.pairs[:, 0]] != islands[job.pairs[:, 1]]).any():
            return None
        # Windows on the whole would take longer for more steps, and would make the steps differ.
        route = self._chained(plan, middle, closed)
        self._candidate, self.remark = Candidate(job, route, is_tight=True, is_rebuilt=True), f"{count} steps"
        is_decisive = (
            value <= found.value + length * tuning.cheap_closing + _ROUND_OFF
            and share >= tuning.decisive_share
            and not template.keeps_matrices
            and may_end_contest(job, count)
        )
        return DECISIVE if is_decisive else Estimate(self._candidate.value)

    def candidates(self, to_beat: float) -> list[Candidate]:
        return [self._candidate]

    def _chained(self, plan: Plan, middle: GateTable, step: Route) -> Route:
        """The head, which must end where the steps begin; their copies; and the tail."""
        job, solve, everyone = self.job, self.compiler.solve, np.arange(len(step.start))
        head = solve(
            job.part(plan.head.renumbered(step.start), choose_layout=False, returning=everyone)
        ).route
        # Qubits that have no part in the steps may be pushed on by each.
        moves, places = step.end[np.argsort(step.start)], step.start
        for _ in plan.steps:
            places = moves[places]
        tail = solve(job.part(plan.tail.renumbered(places), choose_layout=False)).route
        table = concatenate([head.table, middle, tail.table])
        return Route(
            table.with_phase(total_phase([table.phase, job.body.phase])), step.start, tail.end[places]
        )
