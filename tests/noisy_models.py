"""Noisy circuits and error models, and their rates by a listing of all their errors."""

import stim

_NOISE = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)


def generated(d, task="surface_code:rotated_memory_z", p=1e-3, rounds=None):
    return stim.Circuit.generated(task, distance=d, rounds=rounds or d, **dict.fromkeys(_NOISE, p))


def one_basis(circuit):
    """Only the detectors that have the fourth coordinate of the last one."""
    steps = list(circuit.flattened())
    kinds = [step.gate_args_copy()[3] if step.name == "DETECTOR" else None for step in steps]
    last = [kind for kind in kinds if kind is not None][-1]
    kept = stim.Circuit()
    for step, kind in zip(steps, kinds):
        if kind is None or kind // 3 == last // 3:
            kept.append(step)
    return kept
