from pathlib import Path

import pytest

from transcribe.errors import InputError
from transcribe.resources import TEMPLATES, template_names
from transcribe.song.explain import explain_song
from transcribe.song.load import load_song, parse_override, parse_song

HEAD = 'audio = "mix.wav"\n'
PART = '[parts.lead]\ninstrument = "Violin"\n'


def song(text, *sets):
    return parse_song(Path("song"), HEAD + text, [parse_override(one) for one in sets])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("titel = 'x'", ["unknown key titel", '"title"']),
        ("format = 2", ["newer Earscore"]),
        ("tempo = 0", ["tempo cannot be 0"]),
        ("tempo = nan", ["tempo cannot be"]),
        ("tempo = 96,5", ["line 2", "decimal point"]),
        ("title = “Curly”", ["line 2", "straight quotes"]),
        ("meter = '4/5'", ["meter", "not a meter"]),
        ("style = 'plane'", ["style", '"plain"']),
        ("tempo = 90\nbeats = 'b.txt'", ["both beats and tempo"]),
        ("parts = 3", ["parts cannot be 3", "table"]),
        ("[parts.a]\ninstrumnet = 'violin'", ["parts.a.instrumnet", '"instrument"']),
        ("[parts.a]\ninstrument = 'vilin'", ["parts.a.instrument", '"violin"']),
        ("[parts.a]\nvoices = 2", ["parts.a", "needs an instrument"]),
        ("[stems.bass]\nmethod = 'plca'\n" + PART + "stem = 'base'", ["parts.lead.stem", '"bass"']),
        (PART + "onsets.treshold = 0.2", ["parts.lead.onsets.treshold", '"threshold"']),
        (PART + "pitch.method = 'likelyhood'", ["parts.lead.pitch.method", '"likelihood"']),
        (PART + 'pitch.lowest_stop = "16"', ["pitch.lowest_stop cannot be", "without quotes"]),
        (PART + "rhythm.nesting = 50", ["parts.lead.rhythm.nesting cannot be 50"]),
        ("[drums]\nweights = { snar = 2 }", ["drums.weights.snar", '"snare"']),
        ("[stems.a]\nmethod = 'spacial'", ["stems.a.method", '"spatial"']),
        ("[stems.a]\nmethod = 'spatial'\nregions = [{ pam = [0, 1] }]", ["stems.a.regions.pam", '"pan"']),
        ("[stems.a]\nmethod = 'plca'\ntrain = [[5, 2]]", ["stems.a.train", "lower number first"]),
        ("[stems.a]\nmethod = 'band'", ["stems.a.hz is missing"]),
        ("[stems.a]\nmethod = 'plca'\nsource = 'a'", ["cycle", "a -> a"]),
        ("[parts.'../up']\ninstrument = 'violin'", ["cannot name a file"]),
        ("[stems.'/tmp/x']\nmethod = 'plca'", ["cannot name a file"]),
        ("[parts.Score]\ninstrument = 'violin'", ['two files would be named "score"']),
        (PART + "[sections.A]\nbars = '9-2'", ["sections.A.bars", "not a range"]),
        (PART + "[sections.A]\nbars = 3\nsilence = ['leed']", ["sections.A.silence", '"lead"']),
        (
            PART + "[sections.A]\nbars = 3\nparts.lead.onsets.threshold = 7",
            ["sections.A.parts.lead.onsets.threshold"],
        ),
        (PART + "[cue]\nlyrics = 'words.txt'", ["no melody"]),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_mend(text, words):
    with pytest.raises(InputError) as raised:
        song(text)
    assert all(word in str(raised.value) for word in ["song.toml", *words]), raised.value


def test_parameters_cascade_and_say_where_they_came_from():
    loaded = song(
        "style = 'plain'\n[rhythm]\nweights = { 3 = 2, 5 = 2 }\nchord_ms = 10\nhabit = 0.1\n"
        + PART
        + "rhythm = { weights = { 5 = 4 }, chord_ms = 20 }\n"
        "[sections.B]\nbars = '3-4'\nrhythm.chord_ms = 30\nparts.lead.voices = 2\n",
        "parts.lead.onsets.threshold=.2",
    )
    found = {".".join(keys[2:]): rest for keys, *rest in explain_song(loaded, ["lead"], "B")}
    assert found["rhythm.weights"] == [{"3": 2, "5": 4}, "part"]
    assert found["rhythm.chord_ms"] == [30, "section B"]
    assert found["rhythm.habit"] == [0.1, "song"]
    assert found["rhythm.scheme"][1] == "style plain"
    assert found["pitch.excitation"] == ["sustained", "instrument violin"]
    assert found["onsets.threshold"] == [0.2, "--set"]
    assert found["voices"] == [2, "section B"]
    assert found["page.paper"][1] == "default"


def test_set_names_a_misspelt_part():
    with pytest.raises(InputError, match=r'no part "leed"\. Did you mean "lead"'):
        song(PART, "parts.leed.onsets.threshold=0.3")


def test_a_section_of_players_gets_a_seat_and_a_voice_each():
    loaded = song("[parts.strings]\nplayers = ['violin', 'violin', 'cello']")
    part = loaded.parts["strings"]
    assert [seat.file for seat in part.seats] == ["strings-violin-1", "strings-violin-2", "strings-cello"]
    assert loaded.settings(part).voices == 3
    assert part.instrument.low == part.seats[2].instrument.low


def test_a_user_can_add_an_instrument():
    loaded = song("[instruments.serpent]\nlow = 'C2'\nhigh = 'C5'\n[parts.a]\ninstrument = 'serpent'")
    assert (loaded.parts["a"].label, loaded.parts["a"].instrument.low) == ("Serpent", 36)


def test_changing_a_built_in_instrument_keeps_the_rest_of_it():
    part = song("[instruments.clarinet]\nhigh = 'C6'\n[parts.a]\ninstrument = 'clarinet'").parts["a"]
    assert (part.instrument.high, part.instrument.transposition, part.instrument.program) == (84, 2, 71)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_song_file_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "song.toml").write_bytes('title = "Café"\r\ntempo = 90\r\n'.encode(encoding))
    assert load_song(tmp_path).title == "Café"


@pytest.mark.parametrize("path", sorted((TEMPLATES / "ensembles").glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.parametrize("style", template_names("styles"))
def test_every_ensemble_loads_in_every_style(path, style):
    assert song(f"style = '{style}'\n" + path.read_text(encoding="utf-8")).parts
