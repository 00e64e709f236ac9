"""Compute an attribute of each block of the input."""

from functools import partial

from sxlib import cli, plot, stream

from . import attributes, pictures
from .plan import make_plan
from .settings import Settings


def run(job: cli.Job, settings: Settings) -> None:
    """Write the attribute, and draw it."""
    source = job.read()
    plan = make_plan(settings, source, job)
    writer = job.output(source, plan.per_trace)
    one, given, made = plot.Picture(partial(pictures.draw_trace, plan), 1), plot.Preview(), plot.Preview()
    for traces, result in job.map(partial(attributes.compute, plan), stream.blocks(source, plan.block)):
        writer.write(result)
        if job.drawing and pictures.of_one_trace(plan):
            one.add(*pictures.candidate(plan, traces))
        elif job.drawing:
            given.add(traces)
            made.add(result)
    job.draw(one.figure if one.seen else partial(pictures.draw_section, settings.attr, given, made))
