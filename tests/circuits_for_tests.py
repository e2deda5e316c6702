"""Rounds of a given code in many styles, and a test of equivalence apart from qenum's own."""

import bisect
import itertools
from dataclasses import dataclass

import numpy as np
import stim
from codes_for_tests import FIVE, SHOR, STEANE, bacon_shor, random_tableau, rotated_surface

STYLES = ["mpp", "reset", "no reset", "one ancilla", "fresh", "turned data", "cat", "flag"]
ENDS = ["none", "product", "encoder", "logical", "reference encoder", "reference products"]
_TO_Z = {"X": "H", "Y": "H_YZ", "Z": "I"}


@dataclass
class Sample:
    """The checks to measure, and the bare logical pairs."""

    checks: list
    logicals: list

    @property
    def n(self):
        return len(self.checks[0])

    @property
    def is_subsystem(self):
        return not all(a.commutes(b) for a, b in itertools.combinations(self.checks, 2))


def span(strings):
    """The support of each element of the group, as a row of booleans."""
    elements = np.zeros((1, len(strings[0])), np.uint8)
    for string in strings:
        x, z = string.to_numpy()
        elements = np.unique(np.vstack([elements, elements ^ (x + 2 * z).astype(np.uint8)]), axis=0)
    return elements > 0


def shape(strings):
    """The supports of a group's elements, up to the order of the qubits. Local gates keep it."""
    supports = span(strings)

    def weights(*qubits):
        return np.bincount(supports[supports[:, qubits].all(axis=1)].sum(axis=1)).tolist()

    qubits = range(len(strings[0]))
    return sorted((weights(q), sorted(weights(q, r) for r in qubits)) for q in qubits)


def shape_of_code(code):
    letters = code.trivial.letters()
    return shape([stim.PauliString("".join("_XZY"[a] for a in row)) for row in letters])


def _logicals(checks):
    n = len(checks[0])
    pool, pairs = (
        [stim.PauliString({q: a}) * stim.PauliString(n) for q in range(n) for a in "XZ"],
        [],
    )
    for check in checks:
        clashing = [each for each in pool if not each.commutes(check)]
        pool = [each for each in pool if each.commutes(check)]
        pool += [each * clashing[0] for each in clashing[1:]]
    while pool:
        x = pool.pop()
        if (z := next((each for each in pool if not each.commutes(x)), None)) is not None:
            pool.remove(z)
            pool = [each if each.commutes(z) else each * x for each in pool]
            pool = [each if each.commutes(x) else each * z for each in pool]
            pairs.append(tuple(stim.PauliString(str(each).lstrip("+-i")) for each in (x, z)))
    return pairs


def random_sample(rng):
    """A stabilizer or subsystem code whose checks touch every qubit and fix none on its own."""
    while True:
        if rng.random() < 0.3:
            known = [FIVE, STEANE, SHOR, rotated_surface(3), bacon_shor(2, 3), bacon_shor(3, 3)]
            known += [["ZZI", "IZZ"], ["XXXX", "ZZZZ"]]
            checks = [stim.PauliString(each) for each in known[rng.integers(len(known))]]
        else:
            n, k = int(rng.integers(4, 9)), int(rng.integers(1, 3))
            gauge = int(rng.integers(1, 3)) * (n > 5 and rng.random() < 0.4)
            tableau = random_tableau(n, rng, int(rng.integers(3 * n, 10 * n)))
            checks = [tableau.z_output(i) for i in range(n - k)]
            checks += [tableau.x_output(i) for i in range(gauge)]
            checks = [checks[i] * checks[i].sign for i in rng.permutation(len(checks))]
        touched = {q for check in checks for q in check.pauli_indices()}
        if len(touched) == len(checks[0]) and 1 not in span(checks).sum(axis=1):
            return Sample(checks, _logicals(checks))


def _product(string):
    return "*".join(f"{'_XYZ'[string[q]]}{q}" for q in string.pauli_indices())


def _measurement(check, style, ancilla):
    """The lines that measure one check, and how many of the last results make up its value."""
    letters = [(q, "_XYZ"[check[q]]) for q in check.pauli_indices()]
    gates = [f"C{letter} {ancilla} {q}" for q, letter in letters]
    if style == "mpp":
        return [f"MPP {_product(check)}"], 1
    if style == "turned data":
        turns = [f"{_TO_Z[letter]} {q}" for q, letter in letters]
        return [*turns, *(f"CX {q} {ancilla}" for q, _ in letters), *turns, f"MR {ancilla}"], 1
    if style == "ladder":
        turns = [f"{_TO_Z[letter]} {q}" for q, letter in letters]
        ladder = [f"CX {a} {b}" for (a, _), (b, _) in itertools.pairwise(letters)]
        return [*turns, *ladder, f"M {letters[-1][0]}", *ladder[::-1], *turns], 1
    if style == "cat":
        cat = range(ancilla, ancilla + len(letters))
        lines = [f"R {q}" for q in cat] + [f"H {ancilla}"] + [f"CX {q - 1} {q}" for q in cat[1:]]
        lines += [f"C{letter} {c} {q}" for c, (q, letter) in zip(cat, letters)]
        return lines + [f"H {q}" for q in cat] + [f"M {q}" for q in cat], len(cat)
    if style == "flag":
        flag = [f"CX {ancilla} {ancilla + 1}"]
        gates = [f"R {ancilla + 1}", gates[0], *flag, *gates[1:-1], *flag, gates[-1]]
        gates.append(f"M {ancilla + 1}")
    start = [f"R {ancilla}"] * (style not in ("no reset", "fresh"))
    return [*start, f"H {ancilla}", *gates, f"H {ancilla}", f"M {ancilla}"], 1


def rounds_of(sample, style, ends, rounds, readout, ticks=True):
    """An annotated circuit. The data comes first, then the references, and then the ancillas."""
    n, k = sample.n, len(sample.logicals)
    first = n + k * ends.startswith("reference")
    observed = [x for x, _ in sample.logicals] if ends in ("encoder", "logical") else []
    if ends.startswith("reference"):
        observed = [
            logical + stim.PauliString({j: letter})
            for j, pair in enumerate(sample.logicals)
            for logical, letter in zip(pair, "XZ")
        ]
    lines, results = [], 0

    def observe():
        nonlocal results
        for index, string in enumerate(observed):
            if ends.endswith("encoder"):
                targets = _product(string).replace("*", " ")
                lines.append(f"OBSERVABLE_INCLUDE({index}) {targets}")
            else:
                lines.extend([f"MPP {_product(string)}", f"OBSERVABLE_INCLUDE({index}) rec[-1]"])
                results += 1

    if ends == "product":
        lines += [f"R {q}" for q in range(n)]
    if ends.endswith("encoder"):
        central = [c for c in sample.checks if all(map(c.commutes, sample.checks))]
        strings = [each * stim.PauliString(first) for each in central + observed]
        state = stim.Tableau.from_stabilizers(
            strings, allow_underconstrained=True, allow_redundant=True
        )
        lines += str(state.to_circuit()).split("\n")
    observe()
    earlier = {}
    for turn in range(rounds):
        for index, check in enumerate(sample.checks):
            place = {"one ancilla": 0, "cat": 0, "flag": 2 * index}.get(style, index)
            place += turn * len(sample.checks) * (style == "fresh")
            more, count = _measurement(check, style, first + place)
            lines += more
            results += sum(line.startswith("M") for line in more)
            now = list(range(results - count, results))
            if index in earlier and style != "no reset" and all(map(check.commutes, sample.checks)):
                lines.append(
                    "DETECTOR " + " ".join(f"rec[{r - results}]" for r in now + earlier[index])
                )
            earlier[index] = now
        lines += ["TICK"] * ticks
    observe()
    lines += [f"M {q}" for q in range(n)] * readout
    return stim.Circuit("\n".join(lines))


def stripped(circuit):
    kept = stim.Circuit()
    for instruction in circuit.flattened():
        if instruction.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            kept.append(instruction)
    return kept


def with_swaps(circuit, rng, share=0.3):
    """The same circuit, in which some gates also swap their qubits, in one of several spellings."""
    site, moved = list(range(circuit.num_qubits)), stim.Circuit()
    for instruction in circuit.flattened():
        name, gate = instruction.name, stim.gate_data(instruction.name)
        if not (gate.is_unitary and gate.is_two_qubit_gate):
            targets = [_moved(target, site) for target in instruction.targets_copy()]
            moved.append(name, targets, instruction.gate_args_copy())
            continue
        for one, other in ((a.value, b.value) for a, b in instruction.target_groups()):
            a, b = site[one], site[other]
            spellings = [
                f"{name} {a} {b}\nSWAP {a} {b}",
                f"{name} {a} {b}\nCX {a} {b} {b} {a} {a} {b}",
            ]
            spellings += {
                "CX": [f"CXSWAP {a} {b}", f"CX {b} {a} {a} {b}"],
                "CZ": [f"CZSWAP {a} {b}", f"ISWAP {a} {b}\nS_DAG {a} {b}"],
            }.get(name, [])
            if rng.random() < share:
                moved += stim.Circuit(spellings[rng.integers(len(spellings))])
                site[one], site[other] = b, a
            else:
                moved.append(name, [a, b])
    return moved


def _moved(target, site):
    if target.qubit_value is None:
        return target
    letter, qubit = target.pauli_type, site[target.value]
    return stim.GateTarget(qubit) if letter == "I" else stim.target_pauli(qubit, letter)


def routed(circuit, rng):
    """A circuit without product measurements, as Qiskit compiles it for a heavy-hex device."""
    from qiskit import QuantumCircuit, transpile
    from qiskit.transpiler import CouplingMap

    def translated(block):
        result = QuantumCircuit(circuit.num_qubits, clbits)
        for instruction in block:
            if (name := instruction.name) == "REPEAT":
                body, turns = translated(instruction.body_copy()), instruction.repeat_count
                result.for_loop(range(turns), None, body, result.qubits, result.clbits)
                continue
            if name == "TICK":
                result.barrier()
            for group in instruction.target_groups():
                qubits = [target.value for target in group]
                if name in ("M", "MR"):
                    result.measure(qubits[0], next(bits) % clbits)
                steps = {"M": [], "MR": ["reset"], "R": ["reset"], "I": [], "H_YZ": ["sx", "z"]}
                for step in steps.get(name, [name.lower()]):
                    getattr(result, step)(*qubits)
        return result

    bits, clbits = itertools.count(), min(circuit.num_measurements, 200)
    return transpile(
        translated(circuit),
        coupling_map=CouplingMap.from_heavy_hex(
            3 + 2 * bisect.bisect([20, 58], circuit.num_qubits)
        ),
        basis_gates=["rz", "sx", "x", ["cx", "cz", "ecr"][rng.integers(3)], "for_loop"],
        optimization_level=int(rng.integers(4)),
        seed_transpiler=int(rng.integers(1000)),
    )


def random_case(rng, route=False):
    """A code, a circuit that measures it, and the choices that made the circuit."""
    sample = random_sample(rng)
    styles, ends = (STYLES[1:], ENDS[:3] + ENDS[4:5]) if route else (STYLES, ENDS)
    choices = {
        "style": styles[rng.integers(len(styles))],
        "ends": ends[rng.integers(len(ends))],
        "rounds": int(rng.integers(1, 5)),
        "readout": bool(rng.integers(2)),
        "ticks": bool(rng.integers(2)),
    }
    circuit = rounds_of(sample, **choices)
    choices |= {
        "swaps": not route and bool(rng.integers(2)),
        "stripped": route or bool(rng.integers(2)),
    }
    circuit = with_swaps(circuit, rng) if choices["swaps"] else circuit
    circuit = stripped(circuit) if choices["stripped"] else circuit
    return sample, routed(circuit, rng) if route else circuit, choices


def folded_surface(d, rounds=4):
    """A circuit without ancillas that folds one check of a surface code onto a qubit, and back."""
    checks = [stim.PauliString(each) for each in rotated_surface(d)]
    folded = max(checks, key=lambda check: (check.weight, len(check.pauli_indices("Z"))))
    *others, last = folded.pauli_indices()
    fold = "CX " + " ".join(f"{qubit} {last}" for qubit in others)
    rest = " ".join(_product(check) for check in checks if check is not folded)
    return stim.Circuit(f"{fold}\nMR {last}\nTICK\n{fold}\nTICK\nMPP {rest}\nTICK\n" * rounds)
