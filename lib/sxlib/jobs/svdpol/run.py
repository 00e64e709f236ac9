"""Filter each gather of the input, and report on them."""

from functools import partial

from sxlib import cli, plot
from sxlib.errors import UsageError

from . import gather, inputs, picture


def run(job: cli.Job, settings: gather.Settings, nc: int | None) -> None:
    """Write what ``attr=`` asks for, of stations that have `nc` components."""
    if settings.vmin and settings.vmax and settings.vmin >= settings.vmax:
        raise UsageError(f"vmin={settings.vmin:g} is not below vmax={settings.vmax:g}; swap or correct them")
    if settings.method != "svd" and (settings.detector, settings.eigenimages, settings.taper) != (
        "area",
        2,
        None,
    ):
        job.warn("detector=, eigenimages= and taper= are ignored without method=svd")
    source, files, gathers = inputs.read(job, nc, settings.key)
    writer = job.output(source, per_trace=files)
    shown = plot.Picture(picture.draw, 1)
    for stations, result in job.map(partial(gather.clean, settings, job.drawing), gathers):
        writer.write(result.traces)
        job.note(result.chosen)
        if result.damaged:
            job.warn("some samples are NaN or infinite; they are taken as zero, and written so")
        if result.separation:
            shown.add((stations, result.separation))
    job.draw(shown.figure)
