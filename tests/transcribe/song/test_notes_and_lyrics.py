import mido
import pytest

from notation.notes import Note, Trill
from notation.piece import Syllable
from transcribe.errors import InputError
from transcribe.song.lyrics import read_lyrics
from transcribe.song.notes import notes_text, read_notes

NOTES = (Note(0.5, 1.25, 60.25, 70), Note(61.0, 62.0, 57.86, 80))


def saved(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "file.txt").write_bytes(text.encode(encoding))
    return path


def test_written_notes_read_back_exactly(tmp_path):
    notes = (*NOTES, Note(70.123456, 71, 50, 1, 0.5, "muted", 2, Trill(52.1, 11.5)))
    assert read_notes(saved(tmp_path, notes_text(notes))) == notes
    assert read_notes(saved(tmp_path, notes_text(()))) == ()


@pytest.mark.parametrize(
    "text",
    [
        "0.5 1.25 60.25 70\n61 62 57.86 80\n",
        "Bass, take 3\r\n\r\nOnset;Offset;Pitch;Velocity\r\n0,5;1,25;60,25;70\r\n61;62;57,86;80\r\n;;;\r\n",
        "pitch,start (s),duration,velocity,comment\nBb3-14,1:01,1,,\nC4+25,0.5,0.75,70,first\n",
    ],
)
def test_notes_as_people_write_them(tmp_path, text):
    assert read_notes(saved(tmp_path, text, "utf-16")) == NOTES


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,0.5,60,80", "line 2: the note ends"),
        ("0,1,440,80", "pitch is"),
        ("0,1,60,loud", "velocity is"),
        ("-1,1,60,80", "onset is"),
        ("0,5,1,5,60,80", "decimal commas"),
        ("0,1e9,60,80", "limit"),
    ],
)
def test_a_faulty_note_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read_notes(saved(tmp_path, f"onset,offset,pitch,velocity\n{row}\n"))


def test_midi_bends_follow_the_range_that_the_file_sets(tmp_path):
    midi = mido.MidiFile()
    midi.add_track().extend(
        [
            *(mido.Message("control_change", control=c, value=v) for c, v in ((101, 0), (100, 0), (6, 12))),
            mido.Message("note_on", note=60, velocity=90),
            mido.Message("pitchwheel", pitch=-256),
            mido.Message("note_on", note=60, velocity=0, time=480),
        ]
    )
    midi.save(tmp_path / "notes.mid")
    assert read_notes(tmp_path / "notes.mid") == (Note(0, 0.5, 59.625, 90),)


def test_plain_lyrics_split_at_hyphens(tmp_path):
    assert read_lyrics(saved(tmp_path, "[Verse]\nLow har-bour\nca -- fé\n", "cp1252")) == (
        Syllable("Low"),
        Syllable("har", True),
        Syllable("bour"),
        Syllable("ca", True),
        Syllable("fé"),
    )


def test_lrc_repeats_a_chorus_and_times_words(tmp_path):
    lyrics = read_lyrics(
        saved(tmp_path, "[ti:A]\n[offset:500]\n[00:02.5][00:20.5]O-<00:03.0>ver\n[00:10.5]you and\n")
    )
    assert [(s.text, s.seconds) for s in lyrics] == [
        *(("O", 2), ("ver", 2.5), ("you", 10), ("and", None), ("O", 20), ("ver", 20.5))
    ]


def test_labels_time_their_words(tmp_path):
    lyrics = read_lyrics(saved(tmp_path, "1,5\t1,9\thar-\n2\t2\tbour\n"))
    assert lyrics == (Syllable("har", True, 1.5), Syllable("bour", False, 2.0))


def test_an_unknown_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_lyrics(saved(tmp_path, "la\nпесня\n", "cp1251"))
