"""Time the quantizer beside abjad-ext-nauert, and against the length of the part.

python -m tests.benchmarks.quantizing
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

from notation.notes import Note
from notation.parameters import RhythmParameters
from notation.rhythm.beats import BeatMap
from notation.rhythm.quantize import quantize
from training.fitting.playing import ODD, STRAIGHT, TRIPLETS, compose, play

TEMPO = 100
BEATS = BeatMap.steady(TEMPO)
THREE_MINUTES = 3 * TEMPO
NO_WIDE_SPANS = {"4": (), "2": ()}
HALVED = {2: {2: None}}
# The same grids, as our parameters and as Nauert's tree of prime divisions.
SCHEMES = {
    "2 3 4 5 7": (
        RhythmParameters(divisions={**NO_WIDE_SPANS, "1": (2, 3, 5, 7), "1/2": (2,)}, nesting=0),
        {**HALVED, 3: None, 5: None, 7: None},
    ),
    "halves and nested tuplets": (
        RhythmParameters(divisions={**NO_WIDE_SPANS, "1": (2, 3, 5, 7), "1/2": (2, 3, 5)}, nesting=1),
        {
            2: dict.fromkeys((2, 3, 5)),
            3: dict.fromkeys((2, 3, 5)),
            5: dict.fromkeys((2, 3)),
            7: dict.fromkeys((2, 3)),
        },
    ),
}


def performance(beats: int) -> list[Note]:
    written = compose(np.random.default_rng(1), STRAIGHT * 2 + TRIPLETS + ODD, beats)
    return play([(beat + 1, length) for beat, length in written], BEATS, jitter=0.01)


def seconds(work: Callable[[], object], runs: int = 5) -> float:
    """The least processor time of some runs."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def nauert_seconds(notes: Sequence[Note], tree: dict) -> float:
    import abjad
    from abjadext import nauert

    onsets = [round(1000 * note.onset) for note in notes]
    events = nauert.QEventSequence.from_millisecond_offsets([0, *onsets, onsets[-1] + 500])
    schema = nauert.MeasurewiseQSchema(
        search_tree=nauert.UnweightedSearchTree(tree), tempo=abjad.MetronomeMark(abjad.Duration(1, 4), TEMPO)
    )
    return seconds(lambda: nauert.quantize(events, q_schema=schema), runs=1)


def main() -> None:
    song, long = performance(THREE_MINUTES), performance(10 * THREE_MINUTES)
    for scheme in ("plain", "detailed", "dense"):
        parameters = RhythmParameters(scheme=scheme, nesting=int(scheme != "plain"))
        short, slow = (
            seconds(lambda n=notes, p=parameters: quantize(n, BEATS, p), 3) for notes in (song, long)
        )
        print(
            f"{scheme:9} {len(song)} notes in {1000 * short:.0f} ms; "
            f"{len(long) / len(song):.1f} times the notes take {slow / short:.1f} times as long"
        )
    for name, (parameters, tree) in SCHEMES.items():
        try:
            theirs = nauert_seconds(song, tree)
        except ImportError:
            print("For the comparison, run under Python 3.11 with: pip install abjad-ext-nauert==3.19")
            return
        ours = seconds(lambda p=parameters: quantize(song, BEATS, p))
        print(
            f"{name}: {1000 * ours:.0f} ms against nauert's {theirs:.1f} s, {theirs / ours:.0f} times as fast"
        )


if __name__ == "__main__":
    main()
