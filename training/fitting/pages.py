"""Fit `notation/fitted.py` to the corpus's pianists, and hold our pages against the composers'.

python -m training.fitting.pages CORPUS [attacks] [hands] [ends] [spelling]

Those that are named are fitted, in about five minutes for all four. With none named it only measures.
"""

import argparse
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from notation import fitted
from notation.layout.sheet import lay_out
from notation.piece import Part, Piece
from notation.pitch.instruments import find_instrument
from notation.rhythm.quantize import quantize
from notation.rhythm.ticks import BEAT
from training.fitting.attacks import fit_attacks
from training.fitting.ends import fit_ends
from training.fitting.hands import fit_hands
from training.fitting.pianists import PLAIN, Performance, read_performances
from training.fitting.spelling import fit_spelling

FITTERS = {"attacks": fit_attacks, "hands": fit_hands, "ends": fit_ends, "spelling": fit_spelling}
MEASURES = ("exact", "value", "name", "staff", "all_right", "signature")
_HEADING = '''"""The weight of each thing said against a choice, in nats. A negative one speaks for it.

`python -m training.fitting.pages` writes this file, from pianists' performances and their scores.
"""
'''


def measure(performance: Performance) -> list[float]:
    """The `MEASURES`. Value, name and staff are shares of the notes that are placed exactly."""
    printed, beats = performance.printed, performance.beats
    rhythm = quantize(list(printed), beats, PLAIN.rhythm, keyboard=True)
    (role,) = lay_out(Piece("", beats, (Part("", find_instrument("piano"), rhythm, PLAIN.spelling),))).roles
    right = np.array(
        [
            (
                Fraction(tone.end - tone.start, BEAT) == true.beats,
                tone.name.letter + "#" * int(tone.name.alter) + "b" * -int(tone.name.alter) == true.name,
                hand == true.hand,
            )
            for hand, staff in enumerate(role.staves)
            for leaf in staff.leaves()
            for tone in leaf.struck
            if Fraction(tone.start, BEAT) == (true := printed[tone.note]).beat
        ]
    )
    exact = np.mean([one.beat == printed[one.note].beat for one in rhythm.notes])
    signature = (role.key.sharps if role.key else 0) == performance.sharps
    return [float(exact), *right.mean(axis=0), right.all(axis=1).sum() / len(printed), signature]


def _write_weights() -> None:
    tables = [
        f"{name} = {{\n"
        + "".join(f'    "{key}": {weight},\n' for key, weight in getattr(fitted, name).items())
        + "}\n"
        for name in map(str.upper, FITTERS)
    ]
    Path(fitted.__file__).write_text("\n".join([_HEADING, *tables]), encoding="utf-8")


def _print_measures(performances: Sequence[Performance]) -> None:
    print(f"{'':12}", *(f"{name:>10}" for name in MEASURES))
    for group in ("piano", "piano-more", "aside"):
        means = np.mean([measure(one) for one in performances if one.group == group], axis=0)
        print(f"{group:12}", *(f"{mean:10.3f}" for mean in means))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("tables", nargs="*")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(FITTERS):
        parser.error(f"cannot fit {min(unknown)}: name some of {', '.join(FITTERS)}")
    if not (performances := read_performances(arguments.corpus)):
        parser.error(f"{arguments.corpus} has no pieces under piano/ or piano-more/")
    for name, fit in FITTERS.items():
        if name in arguments.tables:
            setattr(fitted, name.upper(), fit([one for one in performances if one.group != "aside"]))
            _write_weights()
    _print_measures(performances)


if __name__ == "__main__":
    main()
