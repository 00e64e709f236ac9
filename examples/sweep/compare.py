"""Draw separated traces over their answers: compare.py (ANSWER CORRELATED INVERTED)... PICTURE."""

import sys

from sxlib import io, plot, sweep

*names, picture = sys.argv[1:]
cases = [names[first : first + 3] for first in range(0, len(names), 3)]

with plot.figure(picture, 13, 1 + 1.4 * len(cases)) as figure:
    grid = figure.subplots(len(cases), 2, sharex=True, sharey="row", squeeze=False)
    for row, (truth, *results) in zip(grid, cases, strict=True):
        answer = io.read(truth)
        case = truth.removesuffix("-answer.su").replace("-", ", ")
        for axes, name, method in zip(row, results, ("correlation", "inversion"), strict=True):
            samples = io.read(name).samples
            axes.plot(answer.times(), answer.samples[0], color="0.3", lw=0.6, label="Source 1 alone")
            axes.plot(answer.times(), samples[0] - answer.samples[0], color="#d81b60", lw=0.6, label="Error")
            quality = sweep.separation_quality(samples, answer.samples)
            axes.set(title=f"{case}: {method}, {quality:.1f} dB", yticks=[], xmargin=0)
    grid[0, 1].legend(loc="upper right", ncols=2)
    figure.supxlabel("Time (s)")
