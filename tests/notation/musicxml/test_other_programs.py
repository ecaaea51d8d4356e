"""Our MusicXML against the schema, and in MuseScore 3."""

import os
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import mido
import pytest

from notation.musicxml.score import musicxml_text
from notation.notes import Trill
from notation.parameters import MusicXmlParameters, PageParameters, RhythmParameters
from notation.rhythm.beats import BeatMap
from notation.rhythm.quantize import quantize
from tests.notation.layout.test_chart import band
from tests.notation.layout.test_phrasing import CRESCENDO, LEGATO, arpeggios
from tests.notation.pieces import line, messy_chart, messy_piece, placed, solo
from training.fitting.playing import STEADY, play, rhythm

SCHEMA = Path(os.environ.get("EARSCORE_MUSICXML_SCHEMA", "schema"), "musicxml.xsd")
FLAT = MusicXmlParameters(nested_tuplets=False)
NESTED = rhythm("1/3 1/9 1/9 1/9 1/3 1/3 1/15 1/15 1/15 1/15 1/15 1/3 2 4")


def nested():
    slow = BeatMap.steady(40)
    return solo(
        "flute", quantize(play(NESTED, slow, pitches=(72, 74)), slow, RhythmParameters(scheme="dense")), slow
    )


def every_sign():
    solos = (
        solo("violin", line([98.2] * 8)),
        solo("oboe", line([69], 2, trill=Trill(70, 12))),
        solo("clarinet", LEGATO),
        solo("horn", CRESCENDO),
        solo("piano", arpeggios()),
        solo("guitar", placed((0, 0, 45), (0, 5, 47), (5, 1, 54), (5, 1, 57)), tab=True),
        solo("drums", placed((1, 0, 38), (1, 1, 38), (1, 1, 36))),
    )
    return replace(
        solos[0],
        beats=BeatMap((0.0, 0.6, 1.2), numbers=(4, 1, 2)),
        parts=tuple(one.parts[0] for one in solos),
        marks=((1, "A"),),
    )


def depth(text):
    """The most tuplets that are open at once."""
    deepest = 0
    for measure in ElementTree.fromstring(text).iter("measure"):
        now = 0
        for tuplet in measure.iter("tuplet"):
            now += 1 if tuplet.get("type") == "start" else -1
            deepest = max(deepest, now)
    return deepest


@pytest.mark.skipif(
    not (SCHEMA.exists() and shutil.which("xmllint")),
    reason="needs xmllint, and EARSCORE_MUSICXML_SCHEMA to name the folder of musicxml.xsd",
)
def test_every_kind_of_output_is_valid(tmp_path):
    pieces = [every_sign(), nested(), *(messy_piece(seed, length=8) for seed in range(500, 512))]
    others = MusicXmlParameters(play_cents=True, nested_tuplets=False)
    for index, piece in enumerate([*pieces, every_sign()]):
        text = musicxml_text(piece, others if index % 2 or index == len(pieces) else MusicXmlParameters())
        (tmp_path / f"{index}.musicxml").write_text(text, encoding="utf-8")
    for index, piece in enumerate([band(), *map(messy_chart, range(300, 306))]):
        text = musicxml_text(piece, page=PageParameters(bars_per_line=4))
        (tmp_path / f"chart-{index}.musicxml").write_text(text, encoding="utf-8")
    command = ["xmllint", "--noout", "--nonet", "--schema", SCHEMA, *tmp_path.iterdir()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(not shutil.which("musescore3"), reason="needs MuseScore 3, as musescore3")
@pytest.mark.parametrize(
    "piece", [nested(), every_sign(), band()], ids=["flattened tuplets", "every sign", "chart"]
)
def test_musescore_plays_the_first_part_where_it_is_written(piece, tmp_path):
    (tmp_path / "in.musicxml").write_text(musicxml_text(piece, FLAT), encoding="utf-8")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path)}
    command = ["musescore3", "-o", tmp_path / "out.mid", tmp_path / "in.musicxml"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    midi, now, struck = mido.MidiFile(tmp_path / "out.mid"), 0, []
    for message in next(track for track in midi.tracks if any(one.type == "note_on" for one in track)):
        now += message.time
        if message.type == "note_on" and message.velocity:
            struck.append((Fraction(now, midi.ticks_per_beat), message.note))
    wanted = piece.parts[0].rhythm.notes
    assert [pitch for _, pitch in struck] == [round(one.note.pitch) for one in wanted]
    assert [beat for beat, _ in struck] == pytest.approx([one.beat for one in wanted], abs=0.01)


def test_lines_and_marks_say_on_which_side_they_lie():
    root = ElementTree.fromstring(musicxml_text(every_sign()))
    sides = {(one[0][0].tag, one.get("placement")) for one in root.iter("direction")}
    assert {side for tag, side in sides if tag in ("octave-shift", "metronome", "rehearsal")} == {"above"}
    assert {side for tag, side in sides if tag in ("wedge", "pedal")} == {"below"}


def test_a_pickup_is_a_short_measure_that_is_not_counted():
    first = ElementTree.fromstring(musicxml_text(every_sign())).find(".//measure")
    assert (first.get("implicit"), first.findtext(".//beats"), len(first.findall("note"))) == ("yes", "4", 1)


def test_nested_tuplets_can_be_flattened():
    assert (depth(musicxml_text(nested())), depth(musicxml_text(nested(), FLAT))) == (2, 1)


@pytest.mark.parametrize("seed", range(520, 530))
def test_no_piece_keeps_a_tuplet_inside_another_when_flattened(seed):
    assert depth(musicxml_text(messy_piece(seed, length=8), FLAT)) <= 1


def test_cents_can_be_put_in_the_pitch():
    piece = solo("violin", line([69.14, 65.69, 72], beats=STEADY))
    roots = (musicxml_text(piece, MusicXmlParameters(play_cents=on)) for on in (False, True))
    alters = [[one.findtext("alter") for one in ElementTree.fromstring(text).iter("pitch")] for text in roots]
    assert alters == [[None, "1", None], ["0.14", "0.69", None]]
