"""How many disguised circuits are read as their code. Prints a table for docs/performance.md."""

import argparse
import collections
import sys
from pathlib import Path

import numpy as np

import qenum

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from circuits_for_tests import random_case, shape, shape_of_code


def outcome(sample, circuit):
    try:
        code = qenum.as_code(circuit)
    except qenum.CodeError:
        return "refused"
    same = code.n == sample.n and shape_of_code(code) == shape(sample.checks)
    return "read" if same else "another code"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=10_000, help="the first seed")
    parser.add_argument("--count", type=int, default=2000, help="a fifth as many are routed")
    options = parser.parse_args()
    counts = collections.defaultdict(collections.Counter)
    for route, count in ((False, options.count), (True, options.count // 5)):
        for seed in range(options.first, options.first + count):
            sample, circuit, choices = random_case(np.random.default_rng(seed), route)
            kind = "routed" if route else "stripped" if choices["stripped"] else "annotated"
            rounds = "one round" if choices["rounds"] == 1 else "2 to 4 rounds"
            result = outcome(sample, circuit)
            counts[f"{kind}, {rounds}"][result] += 1
            if result == "another code":
                print(f"seed {seed} is misread: {choices}", file=sys.stderr)
    columns = ["read", "refused", "another code"]
    print("| circuits |", " | ".join(columns), "|\n| --- | --- | --- | --- |")
    for name, tally in sorted(counts.items()):
        print(f"| {name} |", " | ".join(str(tally[column]) for column in columns), "|")


if __name__ == "__main__":
    main()
