"""The presence table as a picture: which loop sounds in which block."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from transcribe.separation.loops.find import Loops

COLOURS = ("#1f5fa8", "#c2571a")  # rows alternate, to lead the eye across
VARYING_COLOUR = "#777777"
CELL = 0.86  # of a block's width and a row's height


def loops_figure(title: str, loops: Loops, block_name: str = "block") -> Figure:
    """One row a loop, numbered from the top, and under them how much of each block no loop explains."""
    count, blocks = loops.presence.shape
    size = (np.clip(2 + 0.45 * blocks, 6, 18), 2.2 + 0.38 * count)
    figure = Figure(figsize=size, dpi=100, layout="constrained")
    table, rest = figure.subplots(2, sharex=True, height_ratios=(max(count, 1), 2))
    table.set_title(title, parse_math=False)
    for number, row in enumerate(loops.presence, 1):
        table.bar(np.flatnonzero(row) + 1, CELL, CELL, number - CELL / 2, color=COLOURS[(number - 1) % 2])
    table.set(ylabel="loop", yticks=range(1, count + 1), ylim=(max(count, 1) + 0.6, 0.4))
    table.tick_params(length=0)
    rest.bar(np.arange(blocks) + 1, loops.varying, CELL, color=VARYING_COLOUR)
    rest.set(
        xlabel=block_name, ylabel="varying", xlim=(0.4, blocks + 0.6), ylim=(0, max(1, loops.varying.max()))
    )
    rest.xaxis.set_major_locator(MaxNLocator(nbins=min(blocks + 1, 24), integer=True, steps=[1, 2, 4, 8, 10]))
    return figure
