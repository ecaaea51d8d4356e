"""Single key presses from a terminal, as they happen."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

KeyReader = Callable[[float], str]
"""Waits up to so many seconds, and gives what was pressed, or nothing."""

if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def key_presses() -> Iterator[KeyReader]:
        def read(patience: float) -> str:
            deadline = time.monotonic() + patience
            while not msvcrt.kbhit() and time.monotonic() < deadline:
                time.sleep(0.001)
            return msvcrt.getwch() if msvcrt.kbhit() else ""

        yield read

else:
    import select
    import termios
    import tty

    @contextmanager
    def key_presses() -> Iterator[KeyReader]:
        terminal = sys.stdin.fileno()

        def read(patience: float) -> str:
            if not select.select([terminal], [], [], patience)[0]:
                return ""
            return os.read(terminal, 32).decode(errors="ignore") or "\x04"

        before = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            yield read
        finally:
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
