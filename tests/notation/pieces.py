"""Pieces for tests: small ones written by hand, and messy ones drawn at random."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from notation.notes import Note, Trill
from notation.parameters import RhythmParameters, SpellingParameters
from notation.piece import Cue, Part, Piece, Player, Syllable
from notation.pitch.chords import ChordSymbol
from notation.pitch.instruments import find_instrument
from notation.pitch.names import Key
from notation.rhythm.beats import BeatMap, Meter
from notation.rhythm.placed import PlacedNote, Rhythm
from notation.rhythm.quantize import quantize
from training.fitting.playing import STEADY

METERS = (
    "4/4",
    "4/4",
    "3/4",
    "2/4",
    "5/4",
    "6/4",
    "2/2",
    "3/2",
    "6/8",
    "9/8",
    "12/8",
    "3/8",
    "5/8",
    "7/8",
    "6/16",
    "1/4",
)
INSTRUMENTS = (
    "piano",
    "horn",
    "drums",
    "guitar",
    "bass",
    "cello",
    "piccolo",
    "voice",
    "choir",
    "baritone sax",
)
QUALITIES = (
    *("maj", "min", "7", "maj7", "min7", "hdim7", "dim7", "aug", "sus4(b7)", "maj(9)", "7(*5,b5,#9)", "5"),
    *("1", "(b3,5)", "min11", "maj13", "minmaj7", "maj6(9)", "maj(*3)"),
)
WORDS = ("la", "Ça", 'say "', "\\markup", "#(x)", "100%!", "}", "--", "_", "a b", "<&>", "8.")


def placed(*notes: tuple, beats: BeatMap = STEADY, **fields: object) -> Rhythm:
    """Place notes by hand: each is (beat, beats, pitch), and perhaps a dict of more fields."""
    made = []
    for beat, length, pitch, *own in notes:
        beat, length = Fraction(beat), Fraction(length)
        note = Note(
            beats.seconds_at(beat), beats.seconds_at(beat + length), pitch, **{**fields, **dict(*own)}
        )
        made.append(PlacedNote(note, beat, length))
    return Rhythm(tuple(made))


def line(pitches: Sequence[float], length: Fraction | int = 1, **fields: object) -> Rhythm:
    """Notes of one length, one after another."""
    return placed(*((index * length, length, pitch) for index, pitch in enumerate(pitches)), **fields)


def solo(instrument: str, rhythm: Rhythm, beats: BeatMap = STEADY, **spelling: object) -> Piece:
    """A piece of one part, named after its instrument."""
    return Piece(
        "Study",
        beats,
        (Part(instrument, find_instrument(instrument), rhythm, SpellingParameters(**spelling)),),
    )


def messy_piece(seed: int, parts: int = 2, length: int = 14) -> Piece:
    """What listening might make on a bad day, with any beats, meters and parameters."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    meter = Meter.parse(pick(*METERS))
    times = tuple(np.cumsum(random.uniform(0.8, 1.2, length) * pick(0.3, 0.6, 1.0)).tolist())
    pickup = int(random.integers(meter.beats))
    beats = pick(
        BeatMap(times, meter),
        BeatMap(times, meter, changes=((2, Meter.parse(pick(*METERS))), (4, Meter.parse(pick(*METERS))))),
        BeatMap(
            times, meter, tuple((pickup + beat - (beat > 6)) % meter.beats + 1 for beat in range(length))
        ),
    )

    def notes(low: int, high: int) -> list[Note]:
        made = []
        for onset in random.uniform(
            times[0] - 1, times[-1] + 1, pick(0, 3, length, 2 * length, 4 * length)
        ).tolist():
            for _ in range(pick(1, 1, 1, 2, 5)):
                pitch = pick(*[random.uniform(low, high)] * 8, random.uniform(0, 127), (low + high) // 2)
                start = onset + pick(0, 0, 0, 0.02, 0.06)
                note = Note(
                    start,
                    start + pick(0, 0.03, 0.2, 0.5, 3) * random.uniform(0.5, 1),
                    pitch,
                    int(random.integers(1, 128)),
                )
                odd = pick(*[{}] * 12, {"stroke": "muted"}, {"trill": Trill(pitch + pick(1, 2, -1, 5), 12)})
                made.append(replace(note, voice=pick(None, 0, 1, 2, 3) if seed % 3 else len(made) % 4, **odd))
        return made

    def parameters() -> RhythmParameters:
        return RhythmParameters(
            scheme=pick("simple", "plain", "detailed", "dense", "kant"),
            nesting=pick(0, 1, 1, 2),
            min_attacks=pick(1, 1, 3),
            indispensability=pick(0, 0, 2),
            swing=("off", "auto", "eighths", "off", "sixteenths")[seed % 5],
            **pick(
                {},
                {
                    "complexity_cost": 0.05,
                    "tolerance_ms": 8,
                    "habit": 0,
                    "min_rest_beats": 0,
                    "min_hold_beats": 0,
                },
            ),
        )

    def part(name: str) -> Part:
        instrument = find_instrument(pick(*INSTRUMENTS))
        section = not instrument.is_drums and pick(True, False, False, False)
        rhythm = quantize(
            notes(instrument.low, instrument.high),
            beats,
            parameters(),
            polyphonic=instrument.polyphony > 1,
            sections=pick((), [(3, 8, parameters())]),
            separate_voices=section,
            keyboard=instrument.is_keyboard,
        )
        spelling = SpellingParameters(
            cents=pick(None, None, True),
            quarter_tones=pick(False, False, True),
            key=pick(None, None, "auto", "C# major", "Ab minor"),
            accidentals=pick("modern", "every", "traditional"),
            out_of_range=pick("keep", "keep", "fold", "drop", "triangle"),
            tie_overlaps=bool(seed % 4 < 2),
            held_notes=pick(True, True, False),
            tab=seed % 5 < 3,
            capo=seed % 3,
        )
        players = (
            tuple(Player(f"{name} {one}", find_instrument(one)) for one in ("trumpet", "trombone")) * section
        )
        return Part(name, instrument, rhythm, spelling, players)

    lyrics = tuple(
        Syllable(pick(*WORDS), pick(True, False), pick(None, None, 0.4 * index)) for index in range(12)
    )
    return Piece(
        title=pick(*WORDS),
        beats=beats,
        parts=tuple(part(f"part{number}") for number in range(parts)),
        composer=pick(*WORDS),
        cue=pick(
            None, Cue(pick("singer", "part0"), quantize(notes(50, 75), beats, polyphonic=False), lyrics)
        ),
        marks=((0, pick(*WORDS)), (pick(4, 5, 9), "B")),
        span=pick(None, (0, 2 * length)),
    )


def messy_chart(seed: int, parts: int = 3) -> Piece:
    """A messy piece as a chart, with any chords and keys. Some of its parts play their first bars again."""
    random, piece = np.random.default_rng(seed), messy_piece(seed, parts, length=8)
    beats = sorted(set(random.integers(-4, 30, 12).tolist()))
    symbols = [
        ChordSymbol.on(
            int(random.integers(-8, 13)), str(random.choice(QUALITIES)), str(random.choice(["", "b3"]))
        )
        for _ in beats
    ]
    chords = tuple((beat, symbol if beat % 7 else None) for beat, symbol in zip(beats, symbols, strict=True))
    keys = tuple((beat, Key(int(random.integers(-7, 8)))) for beat in beats[3::4])
    chart = {"chords": True, "slashes": seed % 4 > 0, "grooves": True, "ornaments": False, "dynamics": False}
    period = piece.beats.meter.beats * (1 + seed % 2)

    def looped(rhythm: Rhythm) -> Rhythm:
        notes = [one for one in rhythm.notes if 0 <= one.beat < period and one.end <= period and one.beats]
        grids = [one for one in rhythm.grids if 0 <= one.start < period]
        shifts = range(0, 4 * period, period)
        return replace(
            rhythm,
            notes=tuple(replace(one, beat=one.beat + shift) for shift in shifts for one in notes),
            grids=tuple(replace(one, start=one.start + shift) for shift in shifts for one in grids),
        )

    steady = piece.beats.numbers is None and not piece.beats.changes
    return replace(
        piece,
        parts=tuple(
            replace(
                part,
                instrument=find_instrument("drums") if index == 2 and not part.players else part.instrument,
                rhythm=looped(part.rhythm) if steady else part.rhythm,
                spelling=part.spelling.model_copy(update=chart),
                key_changes=keys,
                chords=chords,
            )
            for index, part in enumerate(piece.parts)
        ),
    )
