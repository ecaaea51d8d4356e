import pytest
from pydantic import ValidationError

from notation.errors import NotationError
from notation.pitch.instruments import Instrument, find_instrument, instrument_table

KANTS_BAND = (
    "alto sax",
    "baritone sax",
    "french horn",
    "flugelhorn",
    "harmonica",
    "banjo",
    "lap steel",
    "upright bass",
)


def test_the_table_holds_kants_band_and_more():
    assert len(instrument_table()) >= 35
    assert (
        len({find_instrument(name).name for name in (*KANTS_BAND, "timpani", "glockenspiel", "choir")}) == 11
    )


def test_no_alias_means_two_instruments():
    names = [name for one in instrument_table().values() for name in (one.name, *one.aliases)]
    assert len(names) == len(set(names))


@pytest.mark.parametrize(
    ("given", "name"),
    [("VOCALS", "voice"), ("drums", "drum kit"), ("Bass", "electric bass"), ("Tenor_Sax", "tenor saxophone")],
)
def test_names_ignore_case_and_may_be_aliases(given, name):
    assert find_instrument(given).name == name


def test_an_unknown_instrument_gets_a_suggestion():
    with pytest.raises(NotationError, match='Did you mean "clarinet"'):
        find_instrument("clarnet")


def test_a_users_instrument_comes_before_the_tables():
    own = {"Bass": Instrument(low="Bb0", high="C#4")}
    found = find_instrument("bass", own)
    assert (found.name, found.low, found.high) == ("Bass", 22, 61)


@pytest.mark.parametrize("fields", [{"low": "H2"}, {"low": 70, "high": 60}, {"program": 128}, {"clefs": []}])
def test_a_bad_instrument_is_refused(fields):
    with pytest.raises(ValidationError):
        Instrument(**fields)
