"""Charts: grooves, strums, the bare tune, and their signs."""

import re
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest

from notation.engraving.document import lilypond_source
from notation.layout.chart import has_slashes, simplified
from notation.layout.lines import line_starts
from notation.layout.model import Repeat
from notation.layout.sheet import lay_out
from notation.musicxml.score import musicxml_text
from notation.parameters import PageParameters, SpellingParameters
from notation.piece import Cue, Part, Piece, Syllable
from notation.pitch.chords import ChordSymbol
from notation.pitch.instruments import find_instrument
from tests.notation.pieces import line, messy_chart, placed
from training.fitting.playing import STEADY

CHART = SpellingParameters(
    key="G", cents=False, dynamics=False, chords=True, slashes=True, grooves=True, ornaments=False
)
FOUR_A_LINE = PageParameters(bars_per_line=4)
HALF = Fraction(1, 2)
CHORDS = ((0, ChordSymbol("G")), (8, ChordSymbol("E", "min7")), (14, ChordSymbol("D", "sus4(b7)", "A")))
HATS = [(step * HALF, 42) for step in range(8)]
ROCK = {*HATS, (0, 36), (5 * HALF, 36), (1, 38), (3, 38)}
DISCO = {*HATS[1::2], *((beat, 36) for beat in range(4)), (1, 39), (3, 39)}
FILL = {one for one in ROCK if one[0] < 3} | {(3 + Fraction(step, 4), 47) for step in range(4)}
STRUM = (0, 1, 3 * HALF, 5 * HALF, 3, 7 * HALF)


def part(name, rhythm, chords=CHORDS):
    return Part(name, find_instrument(name), rhythm, CHART, chords=chords)


def drums(*bars):
    strokes = (
        (4 * index + at, Fraction(1, 4), key) for index, bar in enumerate(bars) for at, key in sorted(bar)
    )
    return part("drums", placed(*strokes))


def guitar(*bars, chords=CHORDS):
    starts = [4 * index + at for index, bar in enumerate(bars) for at in bar]
    strokes = zip(starts, [*starts[1:], 4 * len(bars)], strict=True)
    notes = ((start, end - start, pitch) for start, end in strokes for pitch in (50, 55, 59))
    return part("guitar", placed(*notes), chords)


def bars_of(one, count, *sections):
    notes = simplified(one, STEADY, sections).rhythm.notes
    return [{(n.beat % 4, n.note.pitch) for n in notes if n.beat // 4 == bar} for bar in range(count)]


def band():
    tune = line([67, 69, 71, 74] * 8)
    parts = part("voice", tune), guitar(*[STRUM] * 8), part("bass", line([43] * 32)), drums(*[ROCK] * 7, FILL)
    return Piece("Chart", STEADY, parts, cue=Cue("voice", tune, (Syllable("la"),) * 4), marks=((24, "B"),))


@pytest.mark.parametrize("seed", range(8))
def test_a_groove_is_found_though_every_bar_is_heard_differently(seed):
    random = np.random.default_rng(seed)
    heard = [
        {one for one in sorted(ROCK) if random.random() > 0.15} | {(Fraction(random.integers(16), 4), 36)}
        for _ in range(16)
    ]
    assert bars_of(drums(*heard), 16) == [ROCK] * 16


def test_fills_breaks_silences_and_a_new_groove_are_kept():
    stop = {(0, 36), (0, 49)}
    played = [*[ROCK] * 3, FILL, *[ROCK] * 3, stop, set(), *[DISCO] * 6]
    assert bars_of(drums(*played), len(played), 36) == played


def test_a_groove_is_written_once_and_again_after_a_fill_and_in_a_new_section():
    piece = Piece("", STEADY, (drums(*[ROCK] * 3, FILL, *[ROCK] * 6),), marks=((28, "B"),))
    assert lay_out(piece).roles[0].repeats == [Repeat(0, 1, 3), Repeat(4, 1, 3), Repeat(7, 1, 3)]
    assert lilypond_source(piece, as_part=True).count(r"\repeat percent 3") == 3


def test_a_groove_of_two_bars_gets_the_double_sign():
    other = ROCK | {(HALF, 36), (2, 36)}
    assert lay_out(Piece("", STEADY, (drums(*[ROCK, other] * 4),))).roles[0].repeats == [Repeat(0, 2, 4)]


@pytest.mark.parametrize("seed", range(8))
def test_a_strum_is_found_though_strokes_are_missed(seed):
    random = np.random.default_rng(seed)
    heard = [STRUM, *([at for at in STRUM if random.random() > 0.2] for _ in range(10)), STRUM]
    assert [{at for at, _ in bar} for bar in bars_of(guitar(*heard), 12)] == [set(STRUM)] * 12


def test_a_new_chord_is_struck_and_a_last_one_is_held():
    strums = bars_of(guitar(*[(0,)] * 4, *[STRUM] * 4, (0,)), 9, 16)
    assert [sorted({at for at, _ in bar}) for bar in strums] == [
        [0],
        [0],
        [0],
        [0, 2],
        *[list(STRUM)] * 4,
        [0],
    ]
    assert {pitch % 12 for _, pitch in strums[2]} == {4, 7, 11, 2}


def test_offbeat_chops_keep_their_rests():
    chops = placed(*((beat, HALF, pitch) for beat in range(1, 16, 2) for pitch in (55, 59, 62)))
    (role,) = lay_out(Piece("", STEADY, (part("piano", chops),))).roles
    (staff,) = role.staves
    assert [[tone.shape for tone in leaf.tones] for leaf in staff.voices[0][1]] == [[], ["slash"]] * 2


def test_a_line_or_a_tablature_has_no_slashes():
    with_tab = replace(guitar(STRUM), spelling=CHART.model_copy(update={"tab": True}))
    assert list(map(has_slashes, (guitar(STRUM), with_tab, part("bass", line([40]))))) == [True, False, False]


def test_a_lead_sheet_leaves_out_scoops_and_takes_a_doubtful_note_in_the_key():
    sung = placed((0, 0, 60), (0, "1/4", 65.8), ("1/4", "3/4", 67.1), (1, 1, 70.3), (2, 1, 70.05))
    notes = simplified(part("voice", sung), STEADY).rhythm.notes
    assert [(one.beat, one.beats, round(one.note.pitch)) for one in notes] == [
        (0, 1, 67),
        (1, 1, 71),
        (2, 1, 70),
    ]


def test_a_lead_sheet_keeps_one_clef():
    (role,) = lay_out(Piece("", STEADY, (part("voice", line([45] * 24 + [72] * 16)),))).roles
    assert (role.staves[0].clef, {leaf.clef for leaf in role.staves[0].leaves()}) == ("treble_8", {None})


def test_lines_have_four_bars_begin_with_each_section_and_are_halved_if_crowded():
    sheet = lay_out(Piece("", STEADY, (part("voice", line([67] * 76)),), marks=((24, "B"),)))
    widths = dict.fromkeys(range(19), 0.15)
    assert line_starts(sheet, widths, 4) == {4, 6, 10, 14}
    assert line_starts(sheet, widths | {0: 0.6}, 4) == {2, 4, 6, 10, 14}


def test_a_score_has_chords_over_the_lead_sheet_and_the_slashes_and_a_part_over_its_staff():
    assert [bool(role.chords) for role in lay_out(band()).roles] == [True, True, False, False]
    text = lilypond_source(replace(band(), parts=band().parts[2:3]), FOUR_A_LINE, as_part=True)
    assert "e2:m7 d2:1.4.5.7/a | % 4" in text
    assert re.findall(r"\\break .*% (\d+)", text) == ["5", "7"]


def test_musicxml_has_the_same_signs():
    root = ElementTree.fromstring(musicxml_text(band(), page=FOUR_A_LINE))
    voice, strum, _, kit = root.findall("part")
    names = [(one.findtext("root/root-step"), one.findtext("kind")) for one in voice.iter("harmony")]
    assert names == [("G", "major"), ("E", "minor-seventh"), ("D", "suspended-fourth")]
    assert {one.text for one in strum.iter("notehead")} == {"slash"}
    signs = [(bar.get("number"), one.get("type")) for bar in kit for one in bar.iter("measure-repeat")]
    assert signs == [("2", "start"), ("7", "stop")]
    assert [bar.get("number") for bar in voice if bar.find("print") is not None] == ["5", "7"]


def test_a_chord_that_changes_under_a_held_note_is_placed_by_an_offset():
    root = ElementTree.fromstring(musicxml_text(Piece("", STEADY, (part("flute", line([79] * 4, 4)),))))
    assert [one.findtext("offset") for one in root.iter("harmony")] == [None, None, "2"]


@pytest.mark.parametrize("seed", range(400, 420))
def test_a_sign_stands_only_for_the_same_music_and_slashes_never_overlap(seed):
    for role in lay_out(messy_chart(seed)).roles:
        for voice in (voice for staff in role.staves for voice in staff.voices):
            looks = [[(leaf.value, [tone.name for tone in leaf.tones]) for leaf in bar] for bar in voice]
            assert all(looks[at] == looks[at - one.bars] for one in role.repeats for at in one.signed)
            assert not role.slashes or all(len(names) <= 1 for bar in looks for _, names in bar)
