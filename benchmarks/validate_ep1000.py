"""Learns made-up CheckData layouts of every kind, and counts how their exams decode."""

from collections import Counter
from itertools import product

from evoka_common.errors import InputError
from tests.support.checkdata import NUMBERS, PACKINGS, MadeUpLayout, decodes_rightly, learned

KINDS = list(product(NUMBERS, (False, True), PACKINGS))
SEEDS = range(1000, 1000 + 5 * len(KINDS))


def main():
    exams, whole = Counter(), 0
    for seed in SEEDS:
        number, interleaved, packing = KINDS[seed % len(KINDS)]
        layout = MadeUpLayout.draw(seed, number=number, interleaved=interleaved, packing=packing)
        try:
            rule, made = learned(layout, seed)
        except InputError as error:
            print(seed, layout, error)
            continue
        outcomes = Counter(decodes_rightly(blob, rule, traces) for blob, traces in made)
        exams += outcomes
        if outcomes[True] == len(made):
            whole += 1
        else:
            print(seed, layout, dict(outcomes), flush=True)
    print(f"{whole} of {len(SEEDS)} layouts decode every exam.")
    print(f"Exams: {exams[True]} right, {exams[None]} refused, {exams[False]} wrong.")


if __name__ == "__main__":
    main()
