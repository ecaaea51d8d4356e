"""Reading an abjad score back, by abjad's own account of its durations and pitches."""

from fractions import Fraction

import abjad

from notation.engraving.versions import TiedNoteHead


def value(thing, name):
    """What is a property in abjad 3.19 is a method in 3.31."""
    found = getattr(thing, name)
    return found() if callable(found) else found


def length(component) -> Fraction:
    duration = abjad.get.duration(component)
    return Fraction(duration.numerator, duration.denominator)


def heads(leaf) -> list:
    if isinstance(leaf, abjad.Chord):
        return list(value(leaf, "note_heads"))
    return [value(leaf, "note_head")] if isinstance(leaf, abjad.Note) else []


def midi(head) -> float:
    return value(value(head, "written_pitch"), "number") + 60


def read_voice(voice) -> list[tuple[Fraction, Fraction, float]]:
    """List (start, length, written MIDI pitch) in whole notes, with ties joined. Graces have no length."""
    notes, held, now = [], [], Fraction()
    for leaf in abjad.iterate.leaves(voice, grace=False):
        graces = abjad.get.before_grace_container(leaf) or []
        notes += [[now, Fraction(), midi(head)] for grace in graces for head in heads(grace)]
        tied, holding = abjad.get.has_indicator(leaf, abjad.Tie), []
        for head in heads(leaf):
            note = next((note for note in held if note[2] == midi(head)), None)
            if note:
                held = [other for other in held if other is not note]
            else:
                notes.append(note := [now, Fraction(), midi(head)])
            note[1] += length(leaf)
            if tied or isinstance(head, TiedNoteHead):
                holding.append(note)
        assert not held, "a tie leads nowhere"
        held, now = holding, now + length(leaf)
    assert not held
    return [tuple(note) for note in notes]
