"""One loop of a recording, as a stem of a song."""

from collections.abc import Sequence

from transcribe.audio.sound import Sound
from transcribe.errors import InputError
from transcribe.separation.loops.find import arranged, find_loops, loop_sounds


def loop_stem(sound: Sound, edges_seconds: Sequence[float], number: int) -> Sound:
    """Loop `number`, counted from 1 as `earscore loops` does, in every block where it sounds."""
    loops = find_loops(sound, edges_seconds)
    count = len(loops.presence)
    if not count:
        raise InputError(
            "No loop was found: nothing repeats exactly from block to block. "
            "Check the length of the blocks, or use another method."
        )
    if not 1 <= number <= count:
        raise InputError(f"There is no loop {number}. Choose from 1 to {count}; `earscore loops` shows them.")
    return arranged(sound, loops, [(loop_sounds(sound, loops)[number - 1], loops.presence[number - 1])])
