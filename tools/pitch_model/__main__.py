"""Make the learned listener's weights from synthetic music: `python -m tools.pitch_model`.

Needs torch, and the Debian packages fluid-soundfont-gm, musescore-general-soundfont-lossless and
csound-soundfont. Takes about 25 minutes of one core and 3 GB. It hears no recording of a performance.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import torch

from tools.pitch_model.bank import render_bank
from tools.pitch_model.examples import pack
from tools.pitch_model.fit import Student, fit
from tools.pitch_model.scenes import SoloStage, Stage
from transcribe.analysis.pitched.network import WEIGHTS
from transcribe.audio.synthesis import general_midi_soundfont

SOUNDFONTS = ("FluidR3_GM.sf2", "MuseScore_General_Full.sf2", "sf_GMbank.sf2")
REPORT_STEPS = 500
SINGLE_VARIANT = 1  # its place in `conditions`


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--soundfonts", type=Path, default=Path("/usr/share/sounds/sf2"))
    parser.add_argument("--effort", type=float, default=1, help="scales the examples and the steps")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    soundfonts = [general_midi_soundfont(), *(options.soundfonts / name for name in SOUNDFONTS)]
    if missing := [str(path) for path in soundfonts if not path.is_file()]:
        sys.exit(f"Missing {', '.join(missing)}. See --help for the packages that hold them.")
    torch.set_num_threads(1)
    torch.manual_seed(0)
    bank = render_bank(soundfonts, np.random.default_rng(0))
    student = Student()
    _teach(
        student,
        Stage(bank, np.random.default_rng(1)),
        round(3400 * options.effort),
        round(12500 * options.effort),
    )
    # A short second course for lines alone, which leaves chords as they are.
    solo = SoloStage(bank, np.random.default_rng(2))
    _teach(student, solo, round(1100 * options.effort), round(2400 * options.effort), only=SINGLE_VARIANT)
    np.savez_compressed(options.out, allow_pickle=False, **student.weights())


def _teach(student: Student, stage: Stage, count: int, steps: int, only: int | None = None) -> None:
    examples, losses = [pack(stage) for _ in range(count)], []
    for loss in fit(student, examples, steps, stage.random, only):
        losses.append(loss)
        if len(losses) % REPORT_STEPS == 0:
            print(f"step {len(losses)} of {steps}: loss {np.mean(losses[-REPORT_STEPS:]):.3f}", flush=True)


if __name__ == "__main__":
    main()
