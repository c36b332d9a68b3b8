"""Compare the reductions with each other, and claims with their definition, on generated models.

    nice python benchmarks/campaign.py --count 20000
    PROVERIF=/path/to/proverif nice python benchmarks/campaign.py --unbounded --count 5000

With --unbounded, the verdicts of Horn clauses meet those of the bounded search, and of ProVerif
if PROVERIF is set. With --certify, a certificate is sought for each proof and for each attack.
Exits 1 after printing each model on which two answers differ. The tests run the first seeds.
"""

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from bench import measure, proverif_verdicts


def proverif(text: str) -> list[str] | None:
    with tempfile.NamedTemporaryFile("w", suffix=".pv") as file:
        file.write(text)
        file.flush()
        found = proverif_verdicts(measure([os.environ["PROVERIF"], file.name], 2)[0])
    queries = sum(
        line.startswith(("query", "weaksecret", "noninterf")) for line in text.split("\n")
    )
    # For an equivalence, it tries biprocesses until it proves one.
    return (found if len(found) == queries else None) if queries else found[-1:]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--stop", action="store_true", help="end at the first disagreement")
    parser.add_argument("--unbounded", action="store_true", help="for any number of sessions")
    parser.add_argument("--orders", action="store_true", help="where the order of inputs matters")
    parser.add_argument("--certify", action="store_true", help="for the checker of proofs")
    args = parser.parse_args()
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    from applied.certification import compare_certified
    from applied.comparison import Disagreement, compare, compare_orders, compare_unbounded

    peer = proverif if os.environ.get("PROVERIF") else None
    bounded = compare_certified if args.certify else compare_orders if args.orders else compare
    counts = Counter()
    for seed in range(args.first, args.first + args.count):
        try:
            counts += compare_unbounded(seed, peer) if args.unbounded else bounded(seed)
        except Disagreement as found:
            counts.update(["models", "disagreements"])
            print(found, flush=True)
            if args.stop:
                break
        except KeyboardInterrupt:
            break
        except Exception as error:
            error.add_note(f"at seed {seed}")
            raise
        if not counts["models"] % 1000:
            print(
                f"{counts['models']} models, {time.process_time():.0f} s",
                file=sys.stderr,
                flush=True,
            )
    for name, count in sorted(counts.items()):
        print(f"{count:7} {name}")
    print(f"{time.process_time():7.0f} seconds of processor time")
    return int(bool(counts["disagreements"]))


if __name__ == "__main__":
    sys.exit(main())
