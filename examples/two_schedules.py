"""Two gate schedules of the distance 3 surface code: equal fault distance, different error rates.

stim's circuit measures the X and the Z checks together, in four layers of CNOTs. Measuring them in
turn takes eight. After each layer every qubit suffers noise, whether it had a gate or not.

Give a file name to plot the rates beside those of PyMatching, which must then be installed.
"""

import sys

import stim

import qenum

P = 0.001


def memory(in_turn: bool, p: float = P) -> stim.Circuit:
    plain = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=3,
        rounds=3,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    ).flattened()
    qubits = set(plain.get_final_qubit_coordinates())
    x_checks = {t.value for step in plain if step.name == "H" for t in step.targets_copy()}
    circuit, layers = stim.Circuit(), []
    for step in plain:
        if step.name == "CX":
            layers.append([(c.value, t.value) for c, t in step.target_groups()])
        elif step.name != "TICK":
            if in_turn:
                layers = [
                    [gate for gate in layer if (gate[0] in x_checks) == x]
                    for x in (True, False)
                    for layer in layers
                ]
            for layer in layers:
                busy = [qubit for gate in layer for qubit in gate]
                circuit.append("CX", busy)
                circuit.append("DEPOLARIZE2", busy, p, tag="gate")
                circuit.append("DEPOLARIZE1", sorted(qubits - set(busy)), p, tag="idle")
            circuit.append(step)
            layers = []
    return circuit


def matched(circuit: stim.Circuit, shots: int = 200_000) -> float:
    """Above the optimal rate, since matching ignores the link between the two parts of a Y."""
    import pymatching

    events, flips = circuit.compile_detector_sampler(seed=0).sample(
        shots, separate_observables=True
    )
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    return (matching.decode_batch(events) != flips).mean()


def main(image: str | None = None) -> None:
    ax, scales = None, [0.5, 1, 2, 4]
    for name, in_turn in ("together", False), ("in turn", True):
        circuit = memory(in_turn)
        distance, rate = qenum.fault_distance(circuit), qenum.error_rate(circuit)
        idling = sum(share for channel, share in rate.budget.items() if "[idle]" in channel)
        print(f"{name}: d = {distance.value}, rate {rate.value:.9g}, {idling:.0%} from idling")
        if image:
            ax = rate.plot(ax, scales=scales, label=name)
            sampled = [matched(memory(in_turn, P * scale)) for scale in scales]
            colour = ax.lines[-1].get_color()
            ax.plot(scales, sampled, "x", color=colour, label=f"{name}, PyMatching")
    if image:
        ax.legend()
        ax.figure.savefig(image, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
