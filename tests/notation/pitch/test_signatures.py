from notation.pitch.names import Key
from notation.pitch.signatures import choose_signatures
from tests.notation.pieces import line
from training.fitting.playing import STEADY

TWO_BARS = (0, 2, 4, 5, 7, 9, 11, 0)
C, G, E_FLAT = Key(0), Key(1), Key(-3)


def signatures(heard, *tonics):
    notes = line([60 + tonic + step for tonic in tonics for step in TWO_BARS]).notes
    return choose_signatures(heard, [one.note for one in notes], STEADY)


def test_a_far_key_that_lasts_gets_a_signature_and_so_does_the_return():
    heard = ((0, C), (32, E_FLAT), (64, C))
    assert signatures(heard, *[0] * 4, *[3] * 4, 0) == heard


def test_a_short_visit_and_the_dominant_are_left_to_accidentals():
    assert signatures(((0, C), (32, E_FLAT), (48, C)), *[0] * 4, 3, 3, 0) == ((0, C),)
    assert signatures(((0, C), (32, G)), *[0] * 4, *[7] * 8) == ((0, C),)


def test_a_piece_that_soon_leaves_for_its_dominant_keeps_the_key_of_its_opening():
    assert signatures(((0, G),), *[0] * 6, *[7] * 8) == ((0, C),)


def test_atonal_notes_get_no_signature_whatever_is_heard():
    row = [one.note for one in line([60 + 5 * step % 12 for step in range(96)]).notes]
    assert choose_signatures(((0, E_FLAT),), row, STEADY) == choose_signatures(((0, C),), [], STEADY) == ()
