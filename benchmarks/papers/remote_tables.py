"""The remote-CNOT paper's tables, the sizes of bridges, and how routing time grows.

python benchmarks/papers/remote_tables.py line qx5 bridges
python benchmarks/papers/remote_tables.py q20 --circuits FOLDER   (RevLib in Clifford+T, as NAME.qasm)
python benchmarks/papers/remote_tables.py growth
"""

import argparse
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import CXGate, HGate, RZZGate, SwapGate, UnitaryGate
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import InverseCancellation

from qiskit_remote_routing import BridgeRouting, PatternRouting, RemoteRouting, named_device, remote_cnot

PATTERNS = ("x", "w", "wx")
GROWTH_SIZES = (1_000, 10_000, 25_000, 50_000, 100_000)
# The paper's Table III: cos and dep of X, W and WX on Q20.
TABLE_III = {
    "0410184_169": (405, 226, 370, 277, 370, 224),
    "4gt4-v0_72": (632, 390, 602, 499, 588, 418),
    "4gt4-v0_73": (804, 530, 724, 553, 716, 497),
    "4gt4-v0_78": (458, 281, 416, 300, 406, 256),
    "4gt4-v0_80": (423, 262, 393, 321, 391, 287),
    "4mod5-bdd_287": (176, 108, 159, 127, 163, 108),
    "alu-bdd_288": (197, 119, 185, 145, 181, 118),
    "C17_204": (1089, 694, 961, 741, 965, 666),
    "cm152a_212": (2606, 1620, 2174, 1445, 2192, 1375),
    "cm42a_207": (3478, 1953, 3087, 2068, 3123, 1966),
    "cm82a_208": (1262, 803, 1171, 915, 1139, 788),
    "cnt3-5_179": (382, 215, 332, 227, 338, 213),
    "con1_216": (1989, 1250, 1747, 1320, 1773, 1215),
    "dc1_220": (4581, 2546, 4273, 3294, 4253, 2808),
    "decod24-bdd_294": (118, 75, 109, 83, 109, 72),
    "ex2_227": (1243, 781, 1087, 795, 1107, 735),
    "ex3_229": (969, 608, 896, 682, 890, 576),
    "f2_232": (2005, 1200, 1799, 1267, 1787, 1154),
    "ham7_104": (889, 576, 813, 688, 805, 579),
    "hwb5_53": (2934, 1821, 2664, 2002, 2638, 1758),
    "hwb6_56": (12583, 7745, 11517, 8578, 11391, 7527),
    "majority_239": (1296, 801, 1149, 840, 1173, 780),
    "mini_alu_305": (242, 120, 230, 163, 224, 130),
    "mod5adder_127": (1378, 891, 1259, 1010, 1251, 868),
    "mod8-10_177": (1179, 727, 1081, 845, 1073, 728),
    "rd53_130": (2312, 1423, 2086, 1631, 2098, 1428),
    "rd53_131": (920, 594, 868, 659, 854, 558),
    "rd53_133": (1330, 826, 1278, 1036, 1238, 832),
    "rd53_135": (546, 358, 516, 409, 500, 353),
    "rd53_138": (234, 153, 210, 155, 204, 144),
    "rd53_251": (2610, 1615, 2208, 1578, 2232, 1474),
    "rd53_311": (542, 329, 458, 306, 460, 291),
    "rd73_140": (330, 188, 289, 190, 291, 175),
    "sf_274": (1498, 1007, 1372, 1001, 1314, 916),
    "sf_276": (1498, 1007, 1372, 1001, 1314, 916),
    "square_root_7": (13450, 7715, 11378, 7070, 11760, 7086),
    "sym6_145": (7659, 4951, 6929, 5381, 6901, 4760),
    "sym6_316": (566, 319, 482, 286, 486, 284),
    "sym9_146": (778, 479, 698, 540, 706, 470),
    "sys6-v0_111": (351, 191, 312, 208, 312, 187),
    "wim_266": (2339, 1290, 2121, 1579, 2139, 1355),
    "z4_268": (6241, 3686, 5640, 4104, 5600, 3618),
}


def show(*cells):
    print(f"{cells[0]:<18}" + "".join(f"{cell:>16}" for cell in cells[1:]), flush=True)


def slashed(figures):
    return "/".join(map(str, figures))


def size(circuit):
    return circuit.size(), circuit.depth()


def one_gate(gate, target, width):
    circuit = QuantumCircuit(width)
    circuit.append(gate, [0, target])
    return circuit


def line():
    """Table I: one CNOT along a line, as cos/dep/dept."""
    show("distance", *PATTERNS)
    for distance in range(1, 10):
        show(distance, *(slashed(remote_cnot(range(distance + 1), pattern=p)[1:]) for p in PATTERNS))


def qx5():
    """Table II: one CNOT from Q0 on QX5, as cos/dep."""
    device = named_device("qx5")
    routers = {
        f"{pattern} {objective}": PatternRouting(device, pattern=pattern, objective=objective)
        for pattern in PATTERNS
        for objective in (("cost",) if pattern == "w" else ("cost", "depth"))
    }
    routers |= {f"remote {goal}": RemoteRouting(device, objective=goal) for goal in ("cost", "depth")}
    show("target", *routers)
    for target in range(1, 10):
        show(target, *(slashed(size(route(one_gate(CXGate(), target, 16)))) for route in routers.values()))


def bridges():
    """One bridged gate along a line, as CX count/CX depth."""
    gates = [CXGate(), RZZGate(0.3), SwapGate(), UnitaryGate(random_unitary(4, seed=5))]
    options = {"basis_gates": ["u", "cx"], "routing_method": "bridge", "optimization_level": 0}
    show("distance", *(gate.name for gate in gates))
    for distance in (2, 3, 4, 5, 10, 20):
        circuits = [one_gate(gate, distance, distance + 1) for gate in gates]
        routed = transpile(circuits, coupling_map=CouplingMap.from_line(distance + 1), **options)
        show(distance, *(slashed((c.count_ops()["cx"], c.depth(lambda i: i.name == "cx"))) for c in routed))


def q20(folder):
    """Table III: circuits on Q20 with qubit k on Qk and adjacent pairs cancelled, as cos/dep."""
    device, cancel = named_device("q20"), InverseCancellation([HGate(), CXGate()])
    routers = {pattern: PatternRouting(device, pattern=pattern) for pattern in PATTERNS}
    routers |= {f"remote {goal}": RemoteRouting(device, objective=goal) for goal in ("cost", "depth")}
    show("circuit", *routers, "paper's wx")
    found, published = [], []
    for name, figures in TABLE_III.items():
        if (folder / f"{name}.qasm").is_file():
            loaded = qasm2.load(folder / f"{name}.qasm", custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
            circuit = QuantumCircuit(device.size()).compose(loaded, range(loaded.num_qubits))
            found.append([size(cancel(route(circuit))) for route in routers.values()])
            published.append([figures[:2], figures[2:4], *[figures[4:]] * 3])
            show(name, *map(slashed, found[-1]), slashed(figures[4:]))
    print(f"Geometric means over {len(found)} circuits; remote is set against the paper's wx.")
    for label, base in (("/ paper", published), ("/ our wx", np.array(found)[:, 2:3])):
        means = np.apply_along_axis(geometric_mean, 0, np.divide(found, base))
        show(label, *(f"{cos:.2f}/{dep:.2f}" for cos, dep in means))


def random_clifford_t(width, gates):
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(width)
    for kind, a, step in rng.integers((0, 0, 1), (4, width, width), (gates, 3)).tolist():
        if kind < 2:
            circuit.cx(a, (a + step) % width)
        else:
            (circuit.h if kind == 2 else circuit.t)(a)
    return circuit


def growth():
    """Seconds to route random circuits on Q20, half of whose gates are CNOTs on any pair."""
    device = named_device("q20")
    routers = {f"remote_{pattern}": PatternRouting(device, pattern=pattern) for pattern in PATTERNS}
    routers |= {"bridge": BridgeRouting(device), "remote": RemoteRouting(device)}
    routers["remote"](random_clifford_t(20, 100))  # Loads the kernel.
    show("gates", *routers)
    for gates in GROWTH_SIZES:
        circuit, seconds = random_clifford_t(20, gates), []
        for route in routers.values():
            start = time.perf_counter()
            route(circuit)
            seconds.append(time.perf_counter() - start)
        show(gates, *(f"{taken:.2f}" for taken in seconds))


def main():
    tables = {table.__name__: table for table in (line, qx5, bridges, q20, growth)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="+", choices=tables)
    parser.add_argument("--circuits", type=Path, metavar="FOLDER", help="where q20 finds its circuits")
    arguments = parser.parse_args()
    folder = arguments.circuits
    if "q20" in arguments.tables and not (folder and any(f.stem in TABLE_III for f in folder.glob("*.qasm"))):
        parser.error("q20 needs --circuits FOLDER, with files such as 4gt4-v0_72.qasm in it")
    for name in arguments.tables:
        print(f"\n{tables[name].__doc__}")
        tables[name](*([folder] if name == "q20" else []))


if __name__ == "__main__":
    main()
