"""The fidelity of the QFT on a line of ibm_torino's qubits, under that device's noise in Aer.

    python benchmarks/case_studies/qft_fidelity.py [--widths 6 8 10 12] [--plot FILE]

This follows section 5.1 of the CANOPUS paper (Yang et al.), which ran on the device itself. A closing layer
of Hadamards makes all zeros the only right outcome. Needs the devices extra.
"""

import argparse
from collections.abc import Iterator
from math import log1p

from qiskit import transpile
from qiskit.transpiler import Target

from qiskit_remote_routing import noisy_fidelity, verify
from qiskit_remote_routing.device.device import Device
from qiskit_remote_routing.extras import import_extra
from qiskit_remote_routing.formats.devices import load_device
from qiskit_remote_routing.formats.generators import qft

ROUTERS = {"qiskit": None, "canopus": "canopus"}


def best_chain(target: Target, length: int) -> list[int]:
    """The path with the least error in one gate on each coupler and one readout of each qubit."""
    device = Device.read(target)

    def paths(path: list[int], loss: float) -> Iterator[tuple[float, list[int]]]:
        loss -= log1p(-min(device.readout_error[path[-1]], 0.999))
        if len(path) == length:
            yield loss, path
            return
        for neighbour, row in device.graph.adj(path[-1]).items():
            if neighbour not in path and not device.dead[row]:
                yield from paths([*path, neighbour], loss - log1p(-device.edge_error[row]))

    return min(found for start in range(device.num_qubits) for found in paths([start], 0.0))[1]


def restricted(target: Target, qubits: list[int]) -> Target:
    """The calibrated instructions on ``qubits``, renumbered from 0."""
    number = {qubit: k for k, qubit in enumerate(qubits)}
    part = Target(dt=target.dt, qubit_properties=[target.qubit_properties[q] for q in qubits])
    for name in ("cz", "rz", "sx", "x", "measure"):
        inside = {place: entry for place, entry in target[name].items() if number.keys() >= set(place)}
        renumbered = {tuple(number[q] for q in place): entry for place, entry in inside.items()}
        part.add_instruction(target.operation_from_name(name), renumbered)
    return part


def plot(widths: list[int], fidelities: dict[str, list], path: str) -> None:
    figure, axes = import_extra("matplotlib.pyplot", "plot").subplots(
        figsize=(5.5, 3.4), layout="constrained"
    )
    for (name, found), colour in zip(fidelities.items(), ("#777777", "#0072B2"), strict=True):
        values, errors = [f.value for f in found], [2 * f.error for f in found]
        axes.errorbar(widths, values, errors, marker="o", capsize=3, color=colour, label=name)
    axes.set(xlabel="qubits", ylabel="Hellinger fidelity", xticks=widths, ylim=(0, None))
    axes.set_title("QFT on a line of ibm_torino, simulated")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--widths", type=int, nargs="+", default=[6, 8, 10, 12])
    parser.add_argument("--shots", type=int, default=4096)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", metavar="FILE")
    options = parser.parse_args()

    torino = load_device("torino").target
    fidelities: dict[str, list] = {name: [] for name in ROUTERS}
    print("| Qubits | Router | CZ gates | CZ depth | Fidelity |\n|---|---|---|---|---|")
    for width in options.widths:
        chain = restricted(torino, best_chain(torino, width))
        circuit = qft(width)
        circuit.h(range(width))
        circuit.measure_all()
        for name, router in ROUTERS.items():
            compiled = transpile(
                circuit,
                target=chain,
                routing_method=router,
                optimization_level=3,
                seed_transpiler=options.seed,
            )
            if not (check := verify(circuit, compiled, chain)):
                raise SystemExit(f"{name}, {width} qubits: {check}")
            fidelity = noisy_fidelity(compiled, chain, shots=options.shots, seed=options.seed)
            fidelities[name].append(fidelity)
            count, depth = compiled.count_ops()["cz"], compiled.depth(lambda step: step.name == "cz")
            print(f"| {width} | {name} | {count} | {depth} | {fidelity} |", flush=True)
    if options.plot:
        plot(options.widths, fidelities, options.plot)


if __name__ == "__main__":
    main()
