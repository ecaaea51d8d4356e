"""Keys that have no effect where they stand, such as `partials.hz` while partials are off."""

import logging
from collections.abc import Iterator, Sequence

from transcribe.song.cascade import TABLES, Layer, Settings, in_force
from transcribe.song.song import Song, SongPart
from transcribe.song.validation import Keys, dotted

log = logging.getLogger(__name__)

Rule = tuple[bool, str, str]
"""Whether it holds; the keys that are then idle, parted by spaces; and why."""
SCORE_KEYS = (("page", "score_staff_size"), ("page", "score_in_c"))
# The score and the harmony read these from the top of song.toml, whatever the parts say.
_SONGS_OWN = (("page",), ("spelling", "key"), ("spelling", "reference_hz"))
_FACTORIZED = ("components", "cross", "plca")
_PITCH_SPELLING = "cents cents_threshold quarter_tones accidentals out_of_range clef ottavas split held_notes"


def idle_keys(song: Song, part: SongPart, sections: Sequence[str] = ()) -> dict[Keys, str]:
    """The parameters that do not bear on a part, each with the reason."""
    settings = song.settings(part, sections)
    idle: dict[Keys, str] = {}
    for holds, names, why in (*_listening_rules(song, part, settings), *_page_rules(part, settings)):
        idle |= {tuple(name.split(".")): why for name in names.split() if holds}
    if part.notes:
        why = f"the notes of {part.name} are read from {song.table.parts[part.name].notes}"
    else:
        why = f"{part.name} is not heard that way"
    for table in song.idle_tables(part, sections):
        idle |= (
            {(table, key): why for key in TABLES[table].model_fields} if table in TABLES else {(table,): why}
        )
    return idle | dict.fromkeys(SCORE_KEYS, "it is for the score, so belongs at the top of song.toml")


def _others(table: str) -> str:
    return " ".join(f"{table}.{key}" for key in TABLES[table].model_fields if key != "enabled")


def _listening_rules(song: Song, part: SongPart, settings: Settings) -> Iterator[Rule]:
    pitch, onsets = settings.pitch, settings.onsets
    method = song.table.stems[part.stem]["method"] if part.stem else None
    is_learned = pitch.method == "learned"
    yield is_learned, "pitch.track_cents", 'it is for pitch.method = "likelihood"'
    yield not is_learned, "pitch.timbre pitch.lowest_stop", 'it is for pitch.method = "learned"'
    yield pitch.timbre != "organ", "pitch.lowest_stop", 'it is for pitch.timbre = "organ"'
    yield not is_learned and settings.voices == 1, "pitch.excitation", 'it is for pitch.method = "learned"'
    suppresses = pitch.suppress or (pitch.suppress is None and not is_learned)
    yield not suppresses, "pitch.suppress_cents pitch.suppress_seconds", "pitch.suppress names no ratio"
    is_unsure = onsets.percussive == "mute unsure"
    yield not is_unsure, "onsets.mute_confidence", 'it is for onsets.percussive = "mute unsure"'
    yield onsets.offsets != "level", "onsets.offset_db", 'it is for onsets.offsets = "level"'
    yield not settings.voicing.coordination, "voicing.gather_seconds", "voicing.coordination is 0"
    yield not settings.trills.enabled, _others("trills"), "trills.enabled is false"
    yield not settings.partials.enabled, _others("partials"), "partials.enabled is false"
    has_none = method not in _FACTORIZED and not settings.partials.enabled
    yield has_none, "partials.enabled", f"the stem of {part.name} has no components"


def _page_rules(part: SongPart, settings: Settings) -> Iterator[Rule]:
    spelling, instruments = settings.spelling, [seat.instrument for seat in part.seats]
    labels = any(one.bends for one in instruments) if spelling.cents is None else spelling.cents
    yield not labels, "spelling.cents_threshold", "no cents are written"
    yield not spelling.dynamics, "spelling.hairpins", "spelling.dynamics is false"
    yield not spelling.tab, "spelling.strings spelling.capo", "spelling.tab is false"
    yield not any(one.is_piano for one in instruments), "spelling.pedal", f"{part.name} has no pedal"
    yield not part.instrument.is_keyboard, "rhythm.hands", f"{part.name} is no keyboard"
    is_one_line = settings.voices == 1 and not any(one.grand_staff for one in instruments)
    yield is_one_line, "spelling.split", f"{part.name} has one staff"
    comps = any(one.polyphony > 1 for one in instruments)
    yield not comps, "spelling.slashes", f"{part.name} plays no chords"
    repeats = any(one.family in ("drums", "bass") for one in instruments)
    yield not repeats, "spelling.grooves", f"{part.name} is neither drums nor a bass"
    pitched = " ".join(f"spelling.{key}" for key in f"{_PITCH_SPELLING} tie_overlaps slurs chords".split())
    yield part.instrument.is_drums, f"{pitched} mockup.bends", f"{part.name} has no pitches"


def idle_song_keys(song: Song) -> dict[Keys, str]:
    """The same for the tables that do not cascade."""
    table = song.table
    given = f"beats = {table.beats!r}" if table.beats else "tempo"
    tracking = " ".join(f"tracking.{key}" for key in type(table.tracking).model_fields)
    is_detected = table.beats is None and table.tempo is None
    rules: list[Rule] = [
        (table.tracking.tempo_hint_bpm is not None, "tracking.min_bpm tracking.max_bpm", "there is a hint"),
        (not song.recordings, tracking, "there is no audio to detect beats in"),
        (not is_detected, tracking, f"the beats are not detected, but given by {given}"),
        (table.beats is None, "taps.repair", "the song has no file of beats"),
        (table.harmony.chords is not None, "harmony.change_cost", "harmony.chords gives the chords"),
    ]
    return {tuple(name.split(".")): why for holds, names, why in rules for name in names.split() if holds}


def warn_of_idle_keys(song: Song) -> None:
    """Name the keys of song.toml and of `--set` that bear on no part, in one warning for each reason."""
    found = {
        keys: why
        for keys, why in idle_song_keys(song).items()
        if keys[1] in getattr(song.table, keys[0]).model_fields_set
    }
    by_reason: dict[str, list[str]] = {}
    for keys, why in (found | _idle_parameters(song)).items():
        by_reason.setdefault(why, []).append(dotted(keys))
    for why, names in by_reason.items():
        log.warning("%s %s nothing: %s.", ", ".join(names), "changes" if len(names) == 1 else "change", why)


def _idle_parameters(song: Song) -> dict[Keys, str]:
    """A key is in use as soon as one part takes its value somewhere."""
    used: set[Keys] = set()
    idle: dict[Keys, str] = {}
    for part in song.parts.values():
        for sections in ([], *([name] for name in song.table.sections)):
            layers = song.layers(part, sections)
            written = {
                place: keys for layer in layers for place, keys in _written(layer) if place not in used
            }
            if not written:
                continue
            reasons = idle_keys(song, part, sections)
            setters = {keys: (value, layer.keys) for keys, value, layer in in_force(layers)}
            for place, keys in written.items():
                value, where = setters[keys]
                if keys in reasons:
                    idle[place] = reasons[keys]
                elif place != (*(where or ()), *keys) and not isinstance(value, dict):  # tables are merged
                    idle.setdefault(place, "each part that it would reach has a value of its own")
                else:
                    used.add(place)
    return {
        place: "no part takes it" if len(song.parts) > 1 and _names_a_part(song, place, why) else why
        for place, why in idle.items()
        if place not in used and place[:1] not in _SONGS_OWN and place not in _SONGS_OWN
    }


def _names_a_part(song: Song, place: Keys, why: str) -> bool:
    """Whether the reason is only one part's, for a key that was meant for all."""
    return "parts" not in place and any(f" {name} " in f" {why} " for name in song.parts)


def _written(layer: Layer) -> Iterator[tuple[Keys, Keys]]:
    """Each parameter that a layer of song.toml sets: its whole name, and its name inside the layer."""
    for name, values in layer.values.items() if layer.keys is not None else ():
        for keys in [(name, key) for key in values] if name in TABLES else [(name,)] * (name == "voices"):
            yield (*(layer.keys or ()), *keys), keys
