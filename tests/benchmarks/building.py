"""The composer's loop on a three-minute, four-part song, as shares of the song's length.

    python -m tests.benchmarks.building [--long]

The song is the demo, repeated. `--long` also builds it at ten times the length. Needs Linux or macOS.
"""

import compileall
import json
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from pathlib import Path
from statistics import median

import numpy as np
import soundfile

import notation
import transcribe
from tests.songs import COMMAND
from transcribe.resources import DEMO
from transcribe.song.editing import apply, with_keys

REPEATS = 5  # of the demo's 35 seconds
THRESHOLD = ("parts", "keys", "onsets", "threshold")  # keys: the part with the most notes


def long_song(folder, repeats):
    """Returns its length in seconds."""
    mix, rate = soundfile.read(DEMO / "mix.ogg", dtype="float32")
    beats, seconds = np.loadtxt(DEMO / "beats.txt"), len(mix) / rate
    folder.mkdir()
    with soundfile.SoundFile(folder / "mix.wav", "w", rate, 2) as file:
        for _ in range(repeats):
            file.write(mix)
    np.savetxt(
        folder / "beats.txt",
        np.concatenate([beats + np.array([n * seconds, 0]) for n in range(repeats)]),
        "%.3f %d",
    )
    shutil.copy(DEMO / "lyrics.lrc", folder)
    (folder / "song.toml").write_text((DEMO / "song.toml").read_text().replace('"mix.ogg"', '"mix.wav"'))
    return repeats * seconds


def resident_megabytes(root):
    """Of a process and all its descendants."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="], text=True)
    rows, family = [tuple(map(int, line.split())) for line in listing.splitlines()], {root}
    for _ in range(3):
        family |= {pid for pid, parent, _ in rows if parent in family}
    return sum(size for pid, _, size in rows if pid in family) / 1024


def timed(*words):
    began = time.perf_counter()
    subprocess.run([*COMMAND, *map(str, words)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def cold_build(song):
    """Seconds, and the peak of memory over all processes."""
    began, sizes = time.perf_counter(), []
    with subprocess.Popen([*COMMAND, "build", song], stdout=subprocess.DEVNULL) as process:
        (waiter := threading.Thread(target=process.wait)).start()
        while waiter.is_alive():
            sizes.append(resident_megabytes(process.pid))
            waiter.join(0.25)
    assert process.returncode == 0
    return time.perf_counter() - began, max(sizes)


def under_watch(song, values):
    """From saving song.toml to the new MIDI file."""
    times = []
    with subprocess.Popen(
        [*COMMAND, "watch", song, "--until", "midi"], stdout=subprocess.PIPE, text=True
    ) as watch:
        for value in [None, *values]:
            began = time.perf_counter()
            if value:
                apply(with_keys(song, [(THRESHOLD, value)]))
            while "Watching" not in watch.stdout.readline():
                pass
            times.append(time.perf_counter() - began)
        watch.terminate()
    return median(times[1:])


def in_studio(song, values):
    """From a moved threshold to the notes, statistics and curves that the page draws."""
    with subprocess.Popen(
        [*COMMAND, "studio", song, "--port", "0", "--no-open"], stdout=subprocess.PIPE, text=True
    ) as server:
        address, times = server.stdout.readline().split()[4], []

        def post(route, **body):
            return json.load(urllib.request.urlopen(f"{address}api/{route}", json.dumps(body).encode()))

        for value in values:
            version, began = post("song")["version"], time.perf_counter()
            post("edit", version=version, edits=[{"keys": THRESHOLD, "value": value}])
            post("song")
            assert post("part", part="keys")["notes"]
            times.append(time.perf_counter() - began)
        server.terminate()
    return median(times)


def main():
    for package in (notation, transcribe):  # as an installation does
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        song = Path(scratch) / "song"
        length = long_song(song, REPEATS)
        cold, memory = cold_build(song)
        print(f"song of {length:.0f} s")
        print(f"cold build        {cold:6.2f} s  {cold / length:.3f} of the song, {memory:.0f} MB")
        warm = median(timed("build", song) for _ in range(5))
        print(f"nothing changed   {warm:6.2f} s  {warm / cold:.1%} of the cold build")
        changes = (f"{'.'.join(THRESHOLD)}={value}" for value in (0.31, 0.41, 0.61))
        figures = {
            "one part changed": median(
                timed("mockup", song, "--midi-only", "--set", change) for change in changes
            ),
            "under watch": under_watch(song, [0.22, 0.32, 0.42, 0.62, 0.72]),
            "in the studio": in_studio(song, [0.23, 0.33, 0.43, 0.63, 0.73]),
        }
        for name, seconds in figures.items():
            print(f"{name:17} {seconds:6.2f} s  1/{length / seconds:.0f} of the song")
        if "--long" in sys.argv:
            long_song(song := Path(scratch) / "long", 10 * REPEATS)
            seconds, megabytes = cold_build(song)
            print(f"ten times longer: time × {seconds / cold:.1f}, memory × {megabytes / memory:.1f}")


if __name__ == "__main__":
    main()
