"""Draw a cube's amplitude beside coherence slices of it: compare.py CUBE SLICE... PICTURE."""

import sys
from pathlib import Path

import numpy as np

from sxlib import io, plot, stream


def main(cube: str, *names: str) -> None:
    *files, picture = names
    slices = {Path(name).stem: io.read(name) for name in files}
    time = next(iter(slices.values())).start[0]
    numbers, amplitudes = [], []
    with io.Source(cube) as source:
        for slab in stream.slabs(source, (0, 0)):
            traces = slab.traces
            numbers.append(slab.numbers)
            amplitudes.append(traces.samples[:, round((time - traces.start[0]) / traces.dt)].copy())
    rows, columns = (np.unique(axis, return_inverse=True)[1] for axis in np.concatenate(numbers, axis=1))

    def panel(title: str, values: np.ndarray, **style: object) -> plot.Panel:
        grid = np.full((columns.max() + 1, rows.max() + 1), np.nan)
        grid[columns, rows] = values
        return plot.Panel(grid, 1, 1, title, xlabel="Crossline", ylabel="Inline", **style)

    style = {"signed": False, "colormap": "gray", "label": "Coherence"}
    panels = [panel(f"Amplitude at {time:g} s", np.concatenate(amplitudes))]
    plot.save_panels(
        picture, panels + [panel(name, cut.samples[:, 0], **style) for name, cut in slices.items()]
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
