"""The contest among the orders of one formula."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from qiskit.transpiler import TranspilerError

from .error import TrotterError
from .fermions import swap_networks
from .formula import Formula, Order
from .orders import by_colour, by_excitation, with_fields_at_both_ends
from .pricing import Pricing, Routed
from .tuning import TUNING


class Choice(NamedTuple):
    order: Order
    alternates: bool = False
    routed: Routed | None = None
    error: float = 1.0
    """Its Trotter error over that of the order given."""


def chosen(pricing: Pricing) -> Choice:
    """The cheapest order whose Trotter error is not clearly above that of the order given."""
    formula = pricing.formula
    given = Order("", formula.terms)
    projectors = max((sum(letter not in "XYZ" for letter in term.label) for term in given.terms), default=0)
    # Where the simulation shows no error, it cannot vouch for another order.
    if projectors > TUNING.most_projectors or not (errors := TrotterError(formula)).is_seen:
        return Choice(given)
    try:
        offers = _offers(pricing, given)
    except TranspilerError:  # The terms fit on no island, which is for the layout stage to say.
        return Choice(given)
    for choice in _cheapest_first(formula, offers):
        if (error := errors.ratio(choice.order, choice.alternates)) <= TUNING.allowed_error:
            return choice._replace(error=error)
    return Choice(given)


def _offers(pricing: Pricing, given: Order) -> list[Routed]:
    terms, width = given.terms, pricing.formula.width
    orders = [given, by_colour(terms), *swap_networks(terms, width, pricing.meetings)]
    orders += [] if given.is_on_pairs else [by_excitation(terms)]
    distinct: dict[tuple, Order] = {}
    for order in filter(None, orders):
        distinct.setdefault(tuple(order.terms), order)
    return [*map(pricing.routed, distinct.values()), *pricing.by_search()]


def _cheapest_first(formula: Formula, offers: list[Routed]) -> Iterator[Choice]:
    """The first of the ``offers`` is the order given."""
    may_alternate = formula.accuracy == 1 and formula.steps * len(formula.gates) > 1
    choices = [
        Choice(offer.order, alternates, offer)
        for alternates in ((True, False) if may_alternate else (False,))
        for offer in offers
    ]

    def value(choice: Choice) -> float:
        assert choice.routed is not None
        doubt = 1.0 if choice.order.is_on_pairs or choice.routed is offers[0] else TUNING.wide_doubt
        return doubt * choice.routed.value(formula.all_sweeps(choice.alternates)[: TUNING.priced_sweeps])

    for choice in sorted(choices, key=value):
        if formula.accuracy > 1 or (halved := with_fields_at_both_ends(choice.order)) is None:
            yield choice
        elif choice.alternates and _merges_deeply(choice.order):
            yield from (choice, choice._replace(order=halved))
        else:
            yield from (choice._replace(order=halved), choice)


def _merges_deeply(order: Order) -> bool:
    """Whether more than one layer of blocks may merge where sweeps meet, which fields there would prevent.

    That is so for wide terms, and for bonds that all commute, as those of an Ising model do.
    """
    letters = {letter for term in order.terms if len(term.qubits) > 1 for letter in term.label}
    return len(letters) == 1 or not order.is_on_pairs
