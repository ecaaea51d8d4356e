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
from tools.pitch_model.scenes import Stage
from transcribe.analysis.pitched.network import WEIGHTS
from transcribe.audio.synthesis import general_midi_soundfont

SOUNDFONTS = ("FluidR3_GM.sf2", "MuseScore_General_Full.sf2", "sf_GMbank.sf2")
REPORT_STEPS = 500


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--soundfonts", type=Path, default=Path("/usr/share/sounds/sf2"))
    parser.add_argument("--examples", type=int, default=3400)
    parser.add_argument("--steps", type=int, default=12500)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    soundfonts = [general_midi_soundfont(), *(options.soundfonts / name for name in SOUNDFONTS)]
    if missing := [str(path) for path in soundfonts if not path.is_file()]:
        sys.exit(f"Missing {', '.join(missing)}. See --help for the packages that hold them.")
    torch.set_num_threads(1)
    torch.manual_seed(0)
    random = np.random.default_rng(1)
    stage = Stage(render_bank(soundfonts, np.random.default_rng(0)), random)
    examples = [pack(stage) for _ in range(options.examples)]
    student, losses = Student(), []
    for loss in fit(student, examples, options.steps, random):
        losses.append(loss)
        if len(losses) % REPORT_STEPS == 0:
            print(f"step {len(losses)}: loss {np.mean(losses[-REPORT_STEPS:]):.3f}", flush=True)
    np.savez_compressed(options.out, **student.weights())


if __name__ == "__main__":
    main()
