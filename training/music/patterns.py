"""Made-up drumming in many styles: a groove that repeats with changes, fills and human timing."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from training.draws import log_uniform
from training.music.events import SECONDS, Stroke
from training.music.piece import Piece

TIMEKEEPERS = {
    "closed": 0.4,
    "open": 0.1,
    "ride": 0.12,
    "crash1": 0.06,
    "tom1": 0.05,
    "snare": 0.04,
    "": 0.23,
}


def play_pattern(random: Generator, piece: Piece) -> list[Stroke]:
    """A performance on the piece's beats, timed in seconds."""
    beat_seconds, beats = piece.beat_seconds, int(random.choice([4, 4, 4, 4, 4, 4, 3]))
    division = 3 if piece.division == 3 else 4 if beat_seconds > 0.36 or random.random() < 0.3 else 2
    groove, looseness = _groove(random, beats, division), log_uniform(random, 0.002, 0.009)
    fills, crashes = (random.choice([0, 0.1, 0.3]) for _ in range(2))
    start, unevenness = piece.start, random.uniform(0.7, 3)
    played = []
    for bar in range(int((SECONDS - start) / beat_seconds / beats) + 1):
        if random.random() < 0.07:
            groove = _groove(random, beats, division)
        strokes = _varied(random, groove, beats, division)
        if random.random() < fills:
            strokes = _with_fill(random, strokes, beats, division)
        if random.random() < crashes:
            strokes = [s for s in strokes if s.time or s.drum in ("kick", "snare")]
            strokes.append(Stroke(0, f"crash{random.integers(1, 3)}"))
        for stroke in {(round(stroke.time, 3), stroke.drum): stroke for stroke in strokes}.values():
            time = start + (bar * beats + stroke.time) * beat_seconds + random.normal(0, looseness)
            played.append(Stroke(time, stroke.drum, stroke.decibels + random.normal(0, unevenness)))
    flams = random.choice([0, 0, 0, 0.1, 0.4])
    played += [
        Stroke(
            stroke.time - random.uniform(0.025, 0.05), stroke.drum, stroke.decibels - random.uniform(0, 10)
        )
        for stroke in played
        if stroke.drum[:3] in ("sna", "tom") and stroke.decibels > -5 and random.random() < flams
    ]
    return sorted((stroke for stroke in played if 0 <= stroke.time < SECONDS), key=lambda stroke: stroke.time)


def on_cymbals(random: Generator, strokes: list[Stroke]) -> list[Stroke]:
    """The same playing, with the hand moved from the closed hi-hat for some of its strokes or for all."""
    drum = str(random.choice(["open", "ride", "crash1"], p=[0.5, 0.3, 0.2]))
    every = int(random.choice([1, 1, 2, 4, 8])) if drum == "open" else 1
    start = random.uniform(0, SECONDS / 2) * (random.random() < 0.3)
    hand = [stroke for stroke in strokes if stroke.drum == "closed" and stroke.time >= start]
    moved = set(hand[int(random.integers(every)) :: every])
    played = [replace(stroke, drum=drum) if stroke in moved else stroke for stroke in strokes]
    accents = random.choice([0, 0.05, 0.2])
    return played + [
        replace(stroke, drum="crash2")
        for stroke in strokes
        if stroke.drum == "kick" and random.random() < accents
    ]


def _groove(random: Generator, beats: int, division: int) -> list[Stroke]:
    steps = np.arange(beats * division) / division
    if random.random() < 0.07:  # a few drums with no groove at all
        drums = random.choice(["kick", "snare", "closed", "open", "tom1", "tom3", "ride", "side_stick"], 2)
        drums = drums[: random.integers(1, 3)]
        return [
            Stroke(t, str(random.choice(drums)), -random.exponential(4))
            for t in steps
            if random.random() < 0.4
        ]
    hands = _backbeat(random, steps) + _time(random, steps, division)
    return _kicks(random, steps) + hands + _extras(random, steps)


def _kicks(random: Generator, steps: np.ndarray) -> list[Stroke]:
    style = random.choice(["syncopated", "floor", "double", "none"], p=[0.7, 0.2, 0.04, 0.06])
    odds = {
        "syncopated": np.select(
            [steps == 0, steps == 2, steps % 2 == 1, steps % 0.5 == 0], [0.9, 0.7, 0.12, 0.3], 0.12
        ),
        "floor": np.where(steps % 1 == 0, 1, 0.04),
        "double": np.full(len(steps), 0.9),
        "none": np.zeros(len(steps)),
    }[style]
    return [
        Stroke(t, "kick", -random.uniform(0, 7) * bool(t % 1))
        for t in steps[random.random(len(steps)) < odds]
    ]


def _backbeat(random: Generator, steps: np.ndarray) -> list[Stroke]:
    drum = random.choice(["snare", "side_stick", "tom2", ""], p=[0.76, 0.11, 0.05, 0.08])
    if not drum:
        return []
    places = [steps % 2 == 1, steps == 2, steps % 1 == 0.5, random.random(len(steps)) < 0.2]
    accents = places[random.choice(4, p=[0.7, 0.08, 0.05, 0.17])] | (random.random(len(steps)) < 0.04)
    ghosts = ~accents & (random.random(len(steps)) < random.choice([0, 0, 0, 0.15, 0.4]) * (drum == "snare"))
    soft = random.uniform(9, 22)
    return [Stroke(t, str(drum)) for t in steps[accents]] + [Stroke(t, "snare", -soft) for t in steps[ghosts]]


def _time(random: Generator, steps: np.ndarray, division: int) -> list[Stroke]:
    """The hand that keeps time, and the foot on the hi-hat."""
    drum = str(random.choice(list(TIMEKEEPERS), p=list(TIMEKEEPERS.values())))
    within = steps % 1
    eighths = np.isclose(within, 0) | np.isclose(within, 2 / 3 if division == 3 else 0.5)
    swing = (within == 0) | (eighths & (steps % 2 > 1))
    figures = [
        eighths,
        within == 0,
        within >= 0,
        eighths & (within > 0),
        swing,
        random.random(len(steps)) < 0.5,
    ]
    odds = [0.5, 0.5, 0, 0, 0, 0] if drum == "crash1" else [0.47, 0.17, 0.12, 0.06, 0.1, 0.08]
    lilt = random.uniform(0, 11)
    strokes = [Stroke(t, drum, -lilt * bool(t % 1)) for t in steps[figures[random.choice(6, p=odds)]] if drum]
    if drum == "snare":
        strokes = [
            replace(stroke, decibels=stroke.decibels / 2 - 8) for stroke in strokes if stroke.time % 2 != 1
        ]
    if drum == "closed":
        opening = random.choice([0, 0, 0.15, 0.9])
        strokes = [
            Stroke(s.time, "open") if s.time % 1 >= 0.5 and random.random() < opening else s for s in strokes
        ]
        if random.random() < 0.18:  # the hand leaves the hi-hat for the snare
            strokes = [stroke for stroke in strokes if stroke.time % 2 != 1]
    elif drum != "open" and random.random() < (0.55 if drum == "ride" else 0.1):
        strokes += [
            Stroke(t, "pedal") for t in steps[steps % 2 == 1 if random.random() < 0.7 else within == 0]
        ]
    return strokes


def _extras(random: Generator, steps: np.ndarray) -> list[Stroke]:
    drum = random.choice(
        ["tambourine", "cowbell", "tom1", "tom3", "other", ""], p=[0.1, 0.04, 0.04, 0.03, 0.12, 0.67]
    )
    figures = [steps % 2 == 1, steps % 0.5 == 0, steps % 1 == 0, random.random(len(steps)) < 0.2]
    figure = figures[3 if drum.startswith("tom") else random.integers(4)]
    return [Stroke(t, str(drum), -random.uniform(0, 6)) for t in steps[figure] if drum]


def _varied(random: Generator, groove: list[Stroke], beats: int, division: int) -> list[Stroke]:
    strokes = [stroke for stroke in groove if random.random() > 0.03]
    for drum in sorted({stroke.drum for stroke in groove} & {"kick", "snare"}):
        if random.random() < 0.3:
            strokes.append(Stroke(random.integers(beats * division) / division, drum, -random.uniform(0, 12)))
    return strokes


def _with_fill(random: Generator, strokes: list[Stroke], beats: int, division: int) -> list[Stroke]:
    start = beats - int(random.choice([1, 1, 2, beats]))
    times = np.arange(start * division, beats * division) / division
    drums = [["snare"], ["snare", "tom3", "tom2", "tom1"], ["tom3", "tom1"], ["snare", "tom1"]][
        random.integers(4)
    ]
    fill = [
        Stroke(time, drums[index * len(drums) // len(times)], -random.uniform(0, 7))
        for index, time in enumerate(times)
        if random.random() < 0.88
    ]
    keeps_kick = random.random() < 0.5
    return [s for s in strokes if s.time < start or (keeps_kick and s.drum == "kick")] + fill
