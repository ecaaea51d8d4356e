from collections import Counter
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from music21 import converter

from notation.layout.sheet import lay_out
from notation.musicxml.score import musicxml_text
from notation.notes import Trill
from notation.parameters import RhythmParameters
from notation.piece import Cue, Syllable
from notation.rhythm.quantize import quantize
from notation.rhythm.ticks import BEAT
from tests.notation.pieces import line, messy_piece, placed, solo
from training.fitting.playing import STEADY, play, rhythm


def read(piece):
    return converter.parseData(musicxml_text(piece), format="musicxml")


def tree(piece):
    return ElementTree.fromstring(musicxml_text(piece))


def spans(part):
    return [
        (Fraction(note.offset), Fraction(note.quarterLength)) for note in part.stripTies().flatten().notes
    ]


@pytest.mark.parametrize(
    "text",
    [
        "1/3 r2/3 r2/3 1/3 r1/3 1/3 r1/3 1",  # rests must not merge across triplets
        "1/2 5/6 2/3 2",  # an eighth tied to a triplet eighth
        "1/11 " * 11 + "1/13 " * 13 + "2/7 " * 7,  # beyond music21's usual divisions
        "1/3 1/9 1/9 1/9 1/3 1/6 1/3 1/10 2/5 2",
    ],
)
def test_tuplets_and_ties_read_back_equal(text):
    wanted = rhythm(text)
    part = read(solo("flute", quantize(play(wanted), STEADY, RhythmParameters(scheme="dense")))).parts[0]
    assert spans(part) == wanted
    assert [measure.duration.quarterLength for measure in part.getElementsByClass("Measure")] == [4]


def test_a_gap_of_one_tick_is_no_rest():
    notes = [replace(note, offset=note.offset - 0.6 / 960) for note in play(rhythm("1 1 1/2 1/2 1"))]
    assert not read(solo("flute", quantize(notes, STEADY))).flatten().getElementsByClass("Rest")


def test_a_trill_names_its_other_note_and_its_rate():
    written = tree(solo("oboe", line([69], 2, trill=Trill(70, 12))))
    assert written.find(".//trill-mark") is not None
    assert {"to B♭", "12/s"} <= {words.text for words in written.iter("words")}


def test_a_pitch_just_under_c_is_c_with_its_cents():
    flat = read(solo("violin", placed((0, 5, 71.93), (5, 1, 60.31), (5, 1, 66.8)))).flatten()
    assert [pitch.nameWithOctave for pitch in flat.pitches] == ["C5", "C5", "C4", "G4"]
    assert [(text.offset, text.content) for text in flat.getElementsByClass("TextExpression")] == [
        (0, "−7"),
        (5, "−20\n+31"),
    ]


@pytest.mark.parametrize(
    ("instrument", "written"),
    [("horn", "G4"), ("baritone sax", "A5"), ("bass", "C5"), ("glockenspiel", "C2")],
)
def test_transposition_reads_back_to_the_sounding_pitch(instrument, written):
    part = read(solo(instrument, line([60]))).parts[0]
    assert (part.pitches[0].nameWithOctave, part.toSoundingPitch().pitches[0].nameWithOctave) == (
        written,
        "C4",
    )


def test_each_drum_is_named_and_mapped_to_its_key():
    root = tree(solo("drums", placed((0, 1, 38), (0, 1, 42), (1, 1, 36))))
    keys = {
        sound.get("id"): int(sound.findtext("midi-unpitched")) - 1 for sound in root.iter("midi-instrument")
    }
    assert [keys[sound.get("id")] for sound in root.iter("instrument")] == [38, 42, 36]


def test_an_ottava_opens_and_closes_around_its_notes():
    root = tree(solo("violin", line([98] * 8), dynamics=False))
    order = [one.get("type", "note") for one in root.iter() if one.tag in ("octave-shift", "note")]
    assert order == ["down", *["note"] * 8, "stop"]


def test_title_marks_and_lyrics_are_kept():
    tune = line([60, 62, 64])
    words = (Syllable("<a>", True), Syllable("b"), Syllable("&"))
    score = read(
        replace(solo("voice", tune), title="Ça & là", cue=Cue("voice", tune, words), marks=((0, "Verse"),))
    )
    assert score.metadata.bestTitle == "Ça & là"
    assert [(note.lyric, note.lyrics[0].syllabic) for note in score.flatten().notes] == [
        ("<a>", "begin"),
        ("b", "end"),
        ("&", "single"),
    ]
    assert [mark.content for mark in score.flatten().getElementsByClass("RehearsalMark")] == ["Verse"]


@pytest.mark.filterwarnings("ignore:.*does not map to a valid instrument")
@pytest.mark.parametrize("seed", range(300, 310))
def test_any_piece_reads_back_with_full_bars_and_every_note_in_place(seed):
    piece = messy_piece(seed, length=8)
    sheet = lay_out(piece)
    staves = [(role, staff) for role in sheet.roles for staff in role.printed_staves]
    for (role, staff), part in zip(staves, read(piece).parts, strict=True):
        for index, (bar, measure) in enumerate(
            zip(sheet.bars, part.getElementsByClass("Measure"), strict=True)
        ):
            quarters = 4 * bar.meter.beat_length
            assert measure.duration.quarterLength == bar.beats * quarters
            wanted = Counter(
                (
                    (Fraction(leaf.start, BEAT) - bar.start) * quarters,
                    0
                    if role.instrument.is_drums
                    else tone.name.midi + 12 * (min(max(tone.name.octave, 0), 9) - tone.name.octave),
                )
                for voice in staff.voices
                for leaf in voice[index]
                for tone in (*leaf.graces, *leaf.tones)
            )
            found = Counter(
                (Fraction(element.offset), head.pitch.ps if head.isNote else 0)
                for element in measure.flatten().notes
                for head in getattr(element, "notes", [element])
            )
            assert found == wanted


def test_a_drums_grace_note_has_its_elements_in_the_schemas_order():
    grace = tree(solo("drums", placed((1, 0, 38), (1, 1, 38)))).find(".//note[grace]")
    assert [child.tag for child in grace][:3] == ["grace", "unpitched", "instrument"]
