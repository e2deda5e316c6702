"""How many disguised circuits are read as their code. Prints a table for docs/performance.md."""

import argparse
import collections
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from schedules_for_tests import case, outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=100_000, help="the first seed")
    parser.add_argument("--count", type=int, default=2000)
    options = parser.parse_args()
    counts = collections.defaultdict(collections.Counter)
    for seed in range(options.first, options.first + options.count):
        kind, rounds, circuit, is_right = case(seed)
        result = outcome(circuit, is_right)
        counts[f"{kind}, {'one pass' if rounds == 1 else 'two rounds or more'}"][result] += 1
        counts["all with two rounds or more"][result] += rounds > 1
        if result == "another code":
            print(f"seed {seed} is misread: {kind}, {rounds} rounds", file=sys.stderr)
    columns = ["read", "refused", "another code"]
    print("| circuits |", " | ".join(columns), "|\n| --- | --- | --- | --- |")
    for name, tally in sorted(counts.items()):
        print(f"| {name} |", " | ".join(str(tally[column]) for column in columns), "|")


if __name__ == "__main__":
    main()
