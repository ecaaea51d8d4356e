"""Formats that libsndfile does not read, such as M4A, through the FFmpeg inside PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
from av.container import InputContainer

from transcribe.audio.sound import Floats
from transcribe.errors import InputError

# Playlist formats are left out: they would make FFmpeg open other files and addresses.
FORMATS = "mov,mp4,m4a,aac,mp3,ogg,flac,wav,w64,aiff,caf,matroska,webm,asf"


def open_container(path: Path) -> tuple[int, int, float, Iterator[Floats]]:
    """Rate, channels, seconds, and lazy blocks of shape (samples, channels)."""
    with _container(path) as container:
        codec, seconds = container.streams.audio[0].codec_context, (container.duration or 0) / av.time_base
        return codec.sample_rate, len(codec.layout.channels), seconds, _blocks(path)


@contextmanager
def _container(path: Path) -> Iterator[InputContainer]:
    fault = f"{path} is not audio that can be read. Use WAV, AIFF, FLAC, Ogg, MP3 or M4A."
    try:
        with path.open("rb") as file, av.open(file, "r", options={"format_whitelist": FORMATS}) as container:
            if not container.streams.audio or not container.streams.audio[0].codec_context.sample_rate:
                raise InputError(fault)
            yield container
    except (av.FFmpegError, OSError) as error:
        raise InputError(fault) from error


def _blocks(path: Path) -> Iterator[Floats]:
    with _container(path) as container:
        to_float = av.AudioResampler(format="flt")
        for frame in container.decode(audio=0):
            for converted in to_float.resample(frame):
                yield converted.to_ndarray().reshape(converted.samples, -1).astype("float32", copy=False)
