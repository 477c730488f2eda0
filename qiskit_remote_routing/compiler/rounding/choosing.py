"""How many of the offered roundings the budget pays for, and what they lose."""

from __future__ import annotations

import math

import numpy as np

from ...gates.table import Floats, Indices
from ...pauli.paulis import terms_of
from .ledger import Ledger
from .offers import Offers, Reading, rounded
from .simulation import Simulation
from .tuning import ROUNDING


def choose(reading: Reading, offers: Offers, ledger: Ledger, from_zero: bool) -> tuple[Floats, float]:
    """The new angles by term, and their infidelity."""
    circuit, saved = reading.circuit, _up_to_each_stop(offers.saved, offers)
    # Errors that all point the same way add in amplitude, so this holds for every input and every channel.
    bound = _infidelities(_up_to_each_stop(offers.amplitudes, offers))
    is_unitary = circuit.table.is_named("barrier", "delay")[circuit.kept].all()
    may_simulate = is_unitary and (circuit.symbols < 0).all() and Simulation.is_affordable(circuit, from_zero)

    def angles_at(stop: int) -> Floats:
        angles, terms = circuit.angles.copy(), offers.terms[: offers.stops[stop]]
        angles[terms] = rounded(angles[terms])
        return angles

    def best_stop(losses: Floats) -> int:
        return int(_worth(losses, saved, ledger).argmax())

    if not may_simulate:
        losses = bound if from_zero or not is_unitary else np.minimum(bound, _estimate(reading, offers))
        return angles_at(stop := best_stop(losses)), float(losses[stop])

    # Each simulation corrects the estimate around it, and only a loss that is certain is ever chosen.
    simulation, estimate = Simulation(circuit, from_zero), _estimate(reading, offers)
    certain, tried, guess = bound, list[int](), estimate
    while len(tried) < ROUNDING.most_simulations and (stop := best_stop(guess)) not in (0, *tried):
        certain[stop] = min(certain[stop], simulation.infidelity(angles_at(stop)))
        if ROUNDING.close_enough * ledger.left <= certain[stop] <= ledger.left:
            break
        tried = sorted([*tried, stop])
        ratios = np.interp(estimate, estimate[tried], certain[tried] / estimate[tried])
        guess = np.minimum(estimate * ratios / ROUNDING.aim, bound)
    return angles_at(stop := best_stop(certain)), float(certain[stop])


def _worth(losses: Floats, saved: Floats, ledger: Ledger) -> Floats:
    if ledger.gate_loss is None:
        return np.where(losses <= ledger.left, saved, -np.inf)
    within = losses < ledger.left
    return np.where(within, ledger.gate_loss * saved + np.log1p(-losses * within), -np.inf)


def _estimate(reading: Reading, offers: Offers) -> Floats:
    """The process infidelity at each stop: one string adds in amplitude, and different ones in squares.

    Of the two ways to read the strings, the worse counts.
    """
    places = np.argsort(terms_of(reading.circuit.gates))[offers.terms]
    frames = reading.circuit.strings[places], reading.turned.strings[places]
    one, other = (_up_to_each_stop(_increments(strings, offers.amplitudes), offers) for strings in frames)
    return _infidelities(np.sqrt(np.maximum(one, other)))


def _increments(strings: Indices, amplitudes: Floats) -> Floats:
    """What each rounding adds to the sum, over the strings, of the square of each one's total amplitude."""
    totals, increments = dict.fromkeys(strings.tolist(), 0.0), []
    for string, amplitude in zip(strings.tolist(), amplitudes.tolist(), strict=True):
        increments.append(amplitude * (2 * totals[string] + amplitude))
        totals[string] += amplitude
    return np.array(increments)


def _infidelities(amplitudes: Floats) -> Floats:
    return np.sin(np.minimum(amplitudes, math.pi / 2)) ** 2


def _up_to_each_stop(values: Floats, offers: Offers) -> Floats:
    return np.append(0.0, values.cumsum())[offers.stops]
