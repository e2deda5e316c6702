"""Record how other languages and libraries print random codes, so that the tests need none of them.

It needs Octave, GAP with QDistRnd, Julia and R on the PATH, and cirq, pennylane and openfermion.
"""

import gzip
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from codes_for_tests import random_qudit_code
from oracles import xz_rows
from printed_forms import inline, random_words

RECORD = Path(__file__).parent / "adapters" / "files" / "real_printers.json.gz"
SEPARATOR = "=cut="


def octave(rows):
    forms = ["H", "disp(H)", "B = logical(H)", "S = sparse(H)", "disp(mat2str(logical(H)))"]
    script = "".join(f"{form}\ndisp('{SEPARATOR}')\n" for form in forms)
    return ["octave-cli", "-q"], f"H = [{inline(rows, ' ', ';')}];\n{script}"


def gap(rows, q=2):
    forms = ["Display(G)", "Print(G)", "PrintArray(G)", "Display(H)", "Print(H)"]
    script = "".join(f'{form}; Print("\\n{SEPARATOR}\\n");\n' for form in forms)
    return ["gap", "-q", "-A"], f"H := {rows.tolist()};; G := H * Z({q})^0;;\n{script}"


def julia(rows):
    values = "H, H .> 0, UInt8.(H), Float64.(H), [collect(row) for row in eachrow(H)]"
    body = f'show(stdout, "text/plain", x); println("\\n{SEPARATOR}"); println(x, "\\n{SEPARATOR}")'
    return ["julia", "-"], f"H = [{inline(rows, ' ', ';')}]\nfor x in ({values})\n{body}\nend"


def r(rows):
    forms = ["print(H)", "print(H > 0)", "write.csv(H)", "write.table(H)"]
    script = "".join(f'{form}; cat("{SEPARATOR}\\n")\n' for form in forms)
    entries = ",\n".join(",".join(map(str, column)) for column in rows.T)
    return ["Rscript", "-"], f"H <- matrix(c({entries}), {len(rows)})\n{script}"


def outputs(command, script):
    text = subprocess.run(command, input=script, capture_output=True, text=True).stdout
    *printed, _ = text.split(SEPARATOR)
    assert len(printed) >= 4
    return printed


def of_languages():
    for n in 5, 45:
        rows = xz_rows(random_words(np.random.default_rng(n), n))
        for language in octave, gap, julia, r:
            yield f"{language.__name__} {n}", rows.tolist(), {}, {}, outputs(*language(rows))
    for q in 3, 7:
        rows = random_qudit_code(6, 2, q, np.random.default_rng(q))
        displayed, printed, *_ = outputs(*gap(rows, q))
        yield f"gap names GF({q})", rows.tolist(), {"q": q}, {}, [printed]
        yield f"gap displays GF({q})", rows.tolist(), {"q": q}, {"q": q}, [displayed]


def of_qdistrnd():
    """GAP draws the entries, and gives their coefficients beside what WriteMTXE makes of them."""
    for q in 2, 3, 4, 7, 8, 9, 25:
        with tempfile.TemporaryDirectory() as folder:
            script = f"""
                ReadPackage("QDistRnd", "lib/qdistrnd.g");;
                F := GF({q});; p := Characteristic(F);;
                G := RandomMat(RandomSource(IsMersenneTwister, {q}), 3, 10, F);;
                WriteMTXE("{folder}/complex", 3, G, "A random code" : field := F);
                WriteMTXE("{folder}/interleaved", 1, G : field := F);
                digits := e -> List(Coefficients(CanonicalBasis(F), e), IntFFE);;
                Print(List(G, row -> List(row, e -> ValuePol(digits(e), p))));
            """
            run = subprocess.run(["gap", "-q", "-A"], input=script, capture_output=True, text=True)
            texts = [path.read_text() for path in sorted(Path(folder).iterdir())]
        rows = [row[::2] + row[1::2] for row in json.loads(run.stdout)]
        own, gauge = {"q": q, "gauge": True}, {"gauge": True}
        yield f"qdistrnd GF({q})", rows, own, gauge, texts[:1]
        yield (
            f"qdistrnd GF({q}) interleaved",
            rows,
            own,
            gauge | {"layout": "interleaved"},
            texts[1:],
        )


def of_libraries():
    import cirq
    import openfermion
    import pennylane

    rng = np.random.default_rng(0)
    words = random_words(rng, 12)
    signs = rng.choice([1, -1], len(words)).tolist()
    dense = [cirq.DensePauliString(word, coefficient=sign) for word, sign in zip(words, signs)]
    plain = map(pennylane.pauli.string_to_pauli_word, words)
    terms = [[(i, letter) for i, letter in enumerate(word) if letter != "I"] for word in words]
    signed = ["-" * (sign < 0) + word for word, sign in zip(words, signs)]
    for name, operators in {
        "cirq dense": dense,
        "cirq": [each.on(*cirq.LineQubit.range(12)) for each in dense],
        "pennylane": [each if sign > 0 else -each for each, sign in zip(plain, signs)],
        "openfermion": list(map(openfermion.QubitOperator, terms, signs)),
    }.items():
        texts = ["\n".join(map(str, operators)), "\n".join(map(repr, operators)), str(operators)]
        yield name, signed, {}, {}, texts


if __name__ == "__main__":
    keys = "source", "source_options", "options", "texts"
    every = *of_languages(), *of_qdistrnd(), *of_libraries()
    cases = {name: dict(zip(keys, case)) for name, *case in every}
    RECORD.write_bytes(gzip.compress(json.dumps(cases).encode(), mtime=0))
