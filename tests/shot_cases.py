"""Synthetic shots, made in this process."""

from sxlib.programs.synth.shot import Parameters

from sxlib import cli
from sxlib.jobs.synth.shot_gather import Survey, make

PERIOD = 1 / Parameters.frequency


def shot(number=0, noise=Parameters.peaknoise, **parameters):
    """Return a gather of `sxsynth mode=shot`, its true times and its faults."""
    return make(cli.matching(Survey, Parameters(**{"peaknoise": noise} | parameters)), number)[:3]
