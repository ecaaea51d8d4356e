"""A key that has no effect says so, and only such a key."""

import numpy as np
import pytest

from tests.songs import TUNE, tune
from transcribe.analysis.pitched.decode import decode_notes
from transcribe.analysis.pitched.features import extract_features
from transcribe.analysis.pitched.parameters import ANALYSIS_RATE_HZ, PitchedSettings
from transcribe.audio.sound import Sound
from transcribe.resources import DEMO, TEMPLATES, template_names
from transcribe.song.cascade import TABLES
from transcribe.song.declarations import declarations
from transcribe.song.idle import idle_keys, warn_of_idle_keys
from transcribe.song.load import load_song, parse_song

BAND = '[parts.kit]\ninstrument = "drum kit"\n[parts.lead]\ninstrument = "violin"\n'


def warnings(caplog, text):
    warn_of_idle_keys(parse_song(DEMO, f'audio = "mix.wav"\n{text}'))
    return caplog.messages


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'beats = "b.txt"\n[tracking]\nsteadiness = 1',
            "tracking.steadiness changes nothing: the beats are not",
        ),
        (
            BAND + "trills.min_notes = 4",
            "parts.lead.trills.min_notes changes nothing: trills.enabled is false",
        ),
        (
            BAND + "drums.threshold = 0.2",
            "parts.lead.drums.threshold changes nothing: lead is not heard that",
        ),
        (
            BAND + 'notes = "a.csv"\npitch.low = 3\npitch.high = 9',
            "pitch.high change nothing: the notes of lead",
        ),
        (BAND + "pitch.lowest_stop = 16", 'it is for pitch.timbre = "organ"'),
        (BAND + "page.score_in_c = false", "it is for the score"),
        (BAND + "[spelling]\npedal = false", "spelling.pedal changes nothing: no part takes it"),
        (BAND + "onsets.threshold = 0.2\n[onsets]\nthreshold = 0.3", "onsets.threshold changes nothing"),
        (
            BAND + '[sections.A]\nbars = "1"\nparts.kit.onsets.balance = 1',
            "sections.A.parts.kit.onsets.balance",
        ),
    ],
)
def test_an_idle_key_is_named_with_the_reason(caplog, text, message):
    (said,) = warnings(caplog, text)
    assert message in said


@pytest.mark.parametrize(
    "text",
    [
        BAND + "[drums]\nthreshold = 0.2\n[onsets]\nthreshold = 0.3\n[page]\nscore_in_c = false",
        BAND + 'trills.min_notes = 4\n[sections.A]\nbars = "1"\ntrills.enabled = true',
        BAND + "rhythm.weights.5 = 2\n[parts.kit.rhythm]\nweights.5 = 2\n[rhythm]\nweights.7 = 2",
        *(
            f'[parts.keys]\ninstrument = "{name}"\npitch.lowest_stop = 16'
            for name in ("hammond", "pipe organ")
        ),
        *((TEMPLATES / f"ensembles/{name}.toml").read_text() for name in template_names("ensembles")),
    ],
)
def test_a_key_that_any_part_takes_anywhere_draws_no_warning(caplog, text):
    assert not warnings(caplog, text)


def test_the_demo_has_no_idle_key(caplog):
    load_song(DEMO)
    assert not caplog.messages


@pytest.mark.parametrize("method", ["learned", "likelihood"])
def test_what_is_called_idle_changes_no_note(method):
    samples = tune(TUNE[:4], 0.25, ANALYSIS_RATE_HZ) + 0.3 * tune([79, 76], 0.5, ANALYSIS_RATE_HZ)
    sound = Sound(samples[None].astype(np.float32), ANALYSIS_RATE_HZ)

    def song(*overrides):
        return parse_song(DEMO, f'audio = "mix.wav"\n{BAND}pitch.method = "{method}"', overrides)

    def notes(*overrides):
        own = (one := song(*overrides)).settings(one.parts["lead"])
        settings = PitchedSettings(own.pitch, own.onsets, own.voicing, own.voices, 55, 100)
        return decode_notes(extract_features(sound, settings), settings).notes

    idle = idle_keys(song(), song().parts["lead"])
    extremes = [
        (("parts", "lead", table, one.name), one.choices[0] if one.choices else one.high)
        for table in ("pitch", "onsets", "voicing")
        for one in declarations(TABLES[table])
        if (table, one.name) in idle
    ]
    assert len(extremes) > 3 and notes() and notes(*extremes) == notes()
