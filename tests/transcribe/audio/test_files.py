import struct

import av
import numpy as np
import pytest
import soundfile

from transcribe.audio.files import read_sound, write_sound
from transcribe.audio.sound import Sound
from transcribe.errors import InputError


def chirp(rate):
    time = np.arange(2 * rate) / rate
    return 0.5 * np.sin(2 * np.pi * (200 * time + 400 * time**2)) * (time > 0.5)


def write_m4a(path, samples, rate):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("aac", rate=rate, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples.astype("f4")[None], format="fltp", layout="mono")
        frame.sample_rate, frame.pts = rate, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])


@pytest.mark.parametrize(
    ("name", "rate", "channels", "subtype"),
    [
        ("a.wav", 8000, 1, "PCM_U8"),
        ("é b.wav", 96_000, 6, "PCM_24"),
        ("a.aiff", 44_100, 2, "PCM_16"),
        ("a.flac", 48_000, 2, None),
        ("a.ogg", 44_100, 2, None),
        ("a.mp3", 44_100, 2, None),
        ("a.m4a", 44_100, 1, None),
    ],
)
def test_every_format_is_in_time_with_the_others(tmp_path, name, rate, channels, subtype):
    if name.endswith(".m4a"):
        write_m4a(tmp_path / name, chirp(rate), rate)
    else:
        soundfile.write(tmp_path / name, np.tile(chirp(rate)[:, None], channels), rate, subtype)
    found = read_sound(tmp_path / name, mono=True, rate_hz=16_000).samples[0, :32_000]
    assert np.corrcoef(found, chirp(16_000))[0, 1] > 0.99


def test_float_files_are_never_rescaled_and_always_the_same(tmp_path):
    sound = Sound(np.array([[0.5, -3.0], [2.0, 1e-9]], np.float32), 12_345)
    write_sound(tmp_path / "a.wav", sound)
    samples, rate = soundfile.read(tmp_path / "a.wav", dtype="float32")
    assert rate == 12_345 and np.array_equal(samples.T, sound.samples)


@pytest.mark.parametrize("content", [b"", b"not audio at all", b"#EXTM3U\n#EXTINF:1,\nother.wav\n"])
def test_what_is_not_audio_is_named(tmp_path, content):
    (tmp_path / "a.mp3").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.mp3 is not audio"):
        read_sound(tmp_path / "a.mp3")


def test_samples_that_are_not_numbers_are_refused(tmp_path):
    soundfile.write(tmp_path / "a.wav", [0, np.nan], 8000, "FLOAT")
    with pytest.raises(InputError, match="not numbers"):
        read_sound(tmp_path / "a.wav")


def test_a_recording_past_the_limit_is_refused_from_its_header(tmp_path):
    size = 3 * 3600 * 8000
    with (tmp_path / "long.wav").open("wb") as file:
        file.write(struct.pack("<4sI4s4sI", b"RIFF", size + 36, b"WAVE", b"fmt ", 16))
        file.write(struct.pack("<HHIIHH4sI", 1, 1, 8000, 8000, 1, 8, b"data", size))
        file.truncate(size + 44)
    with pytest.raises(InputError, match="180 minutes; the limit is 120"):
        read_sound(tmp_path / "long.wav")
