"""Train the stroke model and write it into the package. It takes about 20 minutes of one core, and 6 GB."""

import sys

import numpy as np

from tools.drum_model.examples import make_clip, make_example
from tools.drum_model.fit import fit_first, fit_model
from tools.drum_model.recording import other_instruments
from tools.drum_model.samples import FLUID, MUSESCORE, PACKAGES, SONIC_PI, recorded_hits
from transcribe.analysis.drums.model import MODEL_FILE

USUAL_CLIPS, ROUGH_CLIPS = 4000, 1750
BLEED_SECONDS = 600


def main() -> None:
    if not all(path.exists() for path in (FLUID, MUSESCORE, SONIC_PI)):
        sys.exit(f"The drum sounds are missing. On Debian: apt-get install {PACKAGES}")
    print("Recording")
    bank, band = recorded_hits(), other_instruments(np.random.default_rng(0), BLEED_SECONDS)
    clips = (
        make_clip(seed, bank, band, rough=seed >= USUAL_CLIPS) for seed in range(USUAL_CLIPS + ROUGH_CLIPS)
    )
    examples = [example for clip in clips if (example := make_example(*clip))]
    print("Training")
    fit_model(examples, fit_first(examples)).save(MODEL_FILE)
    print(f"Wrote {MODEL_FILE}")


if __name__ == "__main__":
    main()
