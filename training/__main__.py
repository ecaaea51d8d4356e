"""Train one network and write it where Earscore loads it. Run it again to go on after a stop."""

import argparse
from importlib import import_module
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits

from training.export import export
from training.rounds import train
from training.workspace import Workspace
from transcribe.models.runtime import model_path

NAMES = ("roles", "pitch", "piano", "organ", "voice", "drums", "beats")


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("name", choices=NAMES)
    parser.add_argument(
        "--sounds", type=Path, help="the folder of recorded sounds; without it, only models play"
    )
    parser.add_argument(
        "--work", type=Path, default=Path("build/training"), help="for examples and checkpoints"
    )
    parser.add_argument("--out", type=Path, help="write here, and leave the shipped network as it is")
    parser.add_argument("--steps", type=int, help="instead of the recipe's number")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of examples")
    parser.add_argument("--until", type=int, help="stop at this step")
    options = parser.parse_args(words)
    is_trial = not options.sounds or options.steps or options.until or options.scale != 1
    if is_trial and not options.out:
        parser.error("only the whole recipe, with --sounds, may replace a shipped network: give --out")
    recipe = import_module(f"training.models.{options.name}").RECIPE
    options.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)  # small layers gain little from more: run two networks at once instead
    with threadpool_limits(1):
        workspace = Workspace(options.work, options.sounds)
        network = train(recipe, workspace, options.steps, options.scale, options.until)
    export(recipe, network, options.out or model_path(recipe.name))


if __name__ == "__main__":
    torch.set_flush_denormal(True)  # they are slow; it holds for the whole process
    main()
