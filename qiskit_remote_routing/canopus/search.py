from __future__ import annotations
import numpy as np
from ..core.kernels import run_jobs
from .beam import run_pass
from .schedule import schedule
from .settings import Settings
from .starts import starting_layouts


def search(problem, chip, given, shares, readouts, readout_costs, options):
    rng = np.random.default_rng(options.seed)
    free = shares is not None
    cancelled = np.zeros(1, bool)
    starts = starting_layouts(problem.pairs, shares, chip, rng) if free else None
    jobs = [
        (gs, given if given is not None and (t == 0 or not free) else next(starts), t)
        for t in range(1 + options.effort)
        for gs in problem.graphs
    ]

    def work(job):
        gs, lay, t = job
        out = []
        for n in range(3 if free else 1):
            g = gs[n % 2]
            p = run_pass(g, chip, Settings(width=2, pool=4, seed=t, free_start=free), lay, cancelled)
            lay = p.end
            out.append(schedule(p, g.direction, problem.graphs[0][0], chip))
        return out

    return min(
        (r for rs in run_jobs(work, jobs) for r in rs),
        key=lambda r: (r.load @ chip.couplers["scale"]) * r.depth,
    )
