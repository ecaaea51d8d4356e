"""Playing sound on the computer's own output."""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager

import miniaudio
import numpy as np

from transcribe.audio.sound import Sound
from transcribe.errors import InputError

BUFFER_MS = 20
START_SECONDS = 3  # a device that asks for no sound in this time is not working
# miniaudio would otherwise fall back on its null backend, and play to nobody.
BACKENDS = [backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]


class NoSoundDevice(InputError):
    pass


@contextmanager
def playing(sound: Sound) -> Iterator[Callable[[], float]]:
    """Play a sound, and give a clock of the seconds since it began."""
    began, started = [0.0], threading.Event()

    def stream() -> Generator[bytes, int, None]:
        position, wanted = 0, (yield b"")
        began[0] = time.monotonic()
        started.set()
        while True:
            block = np.zeros((wanted, sound.channels), np.float32)
            piece = sound.samples[:, position : position + wanted].T
            block[: len(piece)] = piece
            position += wanted
            wanted = yield block.tobytes()

    try:
        device = miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.FLOAT32, sound.channels, sound.rate_hz, BUFFER_MS, backends=BACKENDS
        )
        next(source := stream())
        device.start(source)
    except miniaudio.MiniaudioError as error:
        raise NoSoundDevice from error
    with closing(device):
        if not started.wait(START_SECONDS):
            raise NoSoundDevice
        yield lambda: time.monotonic() - began[0]
