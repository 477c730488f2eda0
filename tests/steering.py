"""Switching the compiler's strategies off, and changing its tuning, for the tests that need one path."""

from contextlib import contextmanager

from qiskit import generate_preset_pass_manager

from qiskit_remote_routing.compiler.strategies import STRATEGIES
from qiskit_remote_routing.compiler.tuning import Tuning
from qiskit_remote_routing.plugins import CanopusRoutingPlugin

NAMES = frozenset(strategy.name for strategy in STRATEGIES)


def steering(without=(), tuning=None):
    """The private arguments of ``CanopusRouting``."""
    return {"_without": frozenset(without), "_tuning": Tuning().changed(tuning or {})}


def only(name, tuning=None, windows=False):
    """The arguments that leave one strategy, however dear its route."""
    return steering(NAMES - {name} | (set() if windows else {"windows"}), tuning)


@contextmanager
def steered(arguments):
    """Pass managers that are built in this context give ``arguments`` to their router."""
    with CanopusRoutingPlugin.given(**arguments):
        yield


def winner(manager):
    """The strategy that won the manager's last run."""
    return manager.property_set["canopus_report"].winner


def won_by(name, circuit, arguments=None, **options):
    """``circuit`` as ``transpile`` would compile it with these options, if that strategy wins."""
    with steered(arguments or {}):
        manager = generate_preset_pass_manager(
            **{"routing_method": "canopus", "seed_transpiler": 1} | options
        )
    compiled = manager.run(circuit)
    assert winner(manager) == name
    return compiled
