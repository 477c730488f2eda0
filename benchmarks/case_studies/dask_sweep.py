"""A sweep on a Dask cluster. Needs the dask extra.

    python benchmarks/case_studies/dask_sweep.py [CIRCUIT ...] [--workers 2] [--scheduler ADDRESS]

Without ``--scheduler`` the cluster is a local one. Other machines need this package installed.
"""

import argparse
import json

from qiskit_remote_routing import sweep
from qiskit_remote_routing.extras import import_extra


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("circuits", nargs="*", default=["qft:10", "qaoa:10", "adder:10"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--scheduler", metavar="ADDRESS")
    options = parser.parse_args()

    local = {"n_workers": options.workers, "threads_per_worker": 1, "dashboard_address": None}
    distributed = import_extra("dask.distributed", "dask")
    with distributed.Client(options.scheduler, **({} if options.scheduler else local)) as client:
        records = sweep(options.circuits, ["cx", "sqisw"], ["line", "grid"], executor=client.get_executor())
    for record in records:
        print(json.dumps(record))


if __name__ == "__main__":
    main()
