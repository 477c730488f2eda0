import threading
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.transpiler import CouplingMap, TranspilerError

from qiskit_remote_routing import hex_coupling_map, place_graph
from qiskit_remote_routing.jit import threads
from qiskit_remote_routing.placement import genetic
from qiskit_remote_routing.placement.genetic import one_point_crossover

METHODS = ["memetic", "plain", "greedy"]
SMALL_DEVICES = [hex_coupling_map(3, 4), CouplingMap.from_line(6), CouplingMap.from_grid(2, 3)]
small_graphs = st.dictionaries(
    st.sampled_from(list(combinations(range(6), 2))), st.integers(1, 9), min_size=1
)


def nnc(weights, positions, coupling):
    return sum(4 * w * (coupling.distance(positions[a], positions[b]) - 1) for (a, b), w in weights.items())


def random_graph(size, seed):
    rng = np.random.default_rng(seed)
    return {tuple(rng.permutation(size)[:2].tolist()): int(rng.integers(1, 5)) for _ in range(3 * size)}


@given(small_graphs, st.sampled_from(SMALL_DEVICES))
def test_memetic_search_matches_brute_force(weights, coupling):
    least = min(nnc(weights, positions, coupling) for positions in permutations(range(6)))
    assert place_graph(weights, coupling, seed=1).nnc == least


@pytest.mark.parametrize("method", METHODS)
@given(small_graphs, st.sampled_from([*SMALL_DEVICES, hex_coupling_map(5, 5)]))
def test_placements_are_valid_and_priced_right(method, weights, coupling):
    options = {} if method == "greedy" else {"generations": 3, "mutation_rate": 1, "elite": 0}
    positions, cost = place_graph(weights, coupling, method=method, seed=2, **options)
    assert set(positions) == {node for pair in weights for node in pair}
    assert len(set(positions.values())) == len(positions)
    assert cost == nnc(weights, positions, coupling)


@pytest.mark.parametrize(
    ("qubits", "size", "published"),
    [(5, (3, 5), 12), (6, (3, 4), 24), (7, (4, 5), 36), (8, (5, 5), 64), (9, (5, 6), 96), (10, (4, 6), 132)],
)
def test_qft_rows_of_the_paper(qubits, size, published):
    pairs = combinations(range(qubits), 2)
    assert place_graph(pairs, hex_coupling_map(*size), optimization_level=0, seed=3).nnc == published


def test_each_method_improves_on_the_one_before():
    weights, coupling = random_graph(30, 4), hex_coupling_map(8, 8)
    unbred = place_graph(weights, coupling, method="plain", generations=0, seed=1).nnc
    memetic_cost, plain, greedy = (place_graph(weights, coupling, method=m, seed=1).nnc for m in METHODS)
    assert plain < 0.8 * unbred
    assert memetic_cost < 0.8 * min(plain, greedy)


def test_a_shuffled_lattice_with_one_long_link_is_put_back_together():
    coupling = hex_coupling_map(8, 16)
    name = np.random.default_rng(5).permutation(64).tolist()
    weights = {(name[a], name[b]): 1 for a, b in [*coupling.get_edges(), (27, 29)]}
    assert place_graph(dict(sorted(weights.items())), coupling, optimization_level=0, seed=1).nnc == 4


def test_greedy_starts_in_the_centre_and_goes_by_weight():
    weights = {("hub", "light"): 1, ("hub", "heavy"): 5, ("hub", "middling"): 3}
    positions, cost = place_graph(weights, CouplingMap.from_line(7), method="greedy")
    assert positions == {"hub": 3, "heavy": 2, "middling": 4, "light": 1}
    assert cost == 4


def test_crossover_keeps_the_first_part_and_the_second_parents_order():
    child = one_point_crossover(np.array([1, 3, 5, 0, 6]), np.array([0, 6, 4, 5, 2]), cut=3)
    assert child.tolist() == [1, 5, 4, 0, 3]


def test_every_form_of_graph_adds_up_alike():
    line = CouplingMap.from_line(3)
    forms = [
        {("a", "b"): 2, ("b", "c"): 3, ("c", "a"): 1, ("a", "c"): 1},
        [("a", "b", 2), ("b", "c", np.int64(3)), ("a", "c", 2.0)],
        [("a", "b"), ("b", "a"), ("b", "c", 3), ("a", "c"), ("a", "c")],
    ]
    assert [place_graph(form, line, seed=1).nnc for form in forms] == [8, 8, 8]
    assert place_graph([], line) == ({}, 0)
    assert set(place_graph({("a", "b"): 0}, line).positions) == {"a", "b"}


@pytest.mark.parametrize("scale", [1e-300, 0.1, 1e90])
def test_the_scale_of_weights_does_not_matter(scale):
    weights = {(0, 1): 3 * scale, (1, 2): 2 * scale, (0, 2): scale, (2, 3): 1e-320}
    assert place_graph(weights, CouplingMap.from_line(4), seed=1).nnc == pytest.approx(4 * scale, abs=0)


def test_the_thread_count_does_not_change_the_result(monkeypatch):
    results = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        results.append(place_graph(random_graph(20, 1), hex_coupling_map(7, 7), seed=9))
    assert results[0] == results[1]


def test_an_interrupt_stops_the_running_kernel(monkeypatch):
    started, ended = threading.Event(), threading.Event()
    anneal, first = genetic.anneal, threading.Lock()

    def endless(problem, cells, occupant, best, steps, *rest):
        if first.acquire(blocking=False):
            started.set()
            anneal(problem, cells, occupant, best, 10**10, *rest)
            ended.set()

    def interrupted(work, jobs, cancel):
        threading.Thread(target=work, args=(jobs[0],), daemon=True).start()
        started.wait()
        cancel()
        raise KeyboardInterrupt

    monkeypatch.setattr(genetic, "anneal", endless)
    monkeypatch.setattr(genetic, "run_jobs", interrupted)
    with pytest.raises(KeyboardInterrupt):
        place_graph(random_graph(20, 1), hex_coupling_map(7, 7))
    assert ended.wait(120)


@pytest.mark.parametrize(
    ("interactions", "options", "cause"),
    [
        (7, {}, "not int"),
        ([(0, 1, 2, 3)], {}, "Invalid interaction"),
        ([([], 1)], {}, "Invalid interaction"),
        (["ab"], {}, "Invalid interaction 'ab'"),
        ({"ab": 1}, {}, "Invalid interaction 'ab'"),
        ({0: 1}, {}, "Invalid interaction 0"),
        (np.ones((3, 3)) - np.eye(3), {}, "matrix"),
        ([(1, 1)], {}, "1 interacts with itself"),
        ({(0, 1): -1}, {}, "weight -1"),
        ({(0, 1): float("nan")}, {}, "weight nan"),
        ({(0, 1): "2"}, {}, "weight '2'"),
        ([(0, k) for k in range(1, 8)], {}, "8 qubits but the device has 6"),
        ([], {"method": "best"}, "method 'best'"),
        ([], {"optimization_level": 4}, "optimization_level 4"),
        ([], {"seed": -1}, "seed -1"),
        ([], {"population": 1}, "population 1"),
        ([], {"generations": 1.5}, "generations 1.5"),
        ([], {"crossover_rate": 70}, "crossover_rate 70"),
        ([], {"mutation_rate": "low"}, "mutation_rate 'low'"),
        ([], {"population": 4, "elite": 4}, "no children"),
        ([], {"method": "greedy", "population": 4}, "takes no population"),
    ],
)
def test_bad_input_is_named(interactions, options, cause):
    with pytest.raises(TranspilerError, match=cause):
        place_graph(interactions, hex_coupling_map(3, 4), **options)


def test_a_device_is_required():
    with pytest.raises(TranspilerError, match="no coupling map"):
        place_graph([(0, 1)], None)
