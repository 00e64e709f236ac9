"""Synthetic shots, made in this process."""

from sxlib.programs.synth.shot import Parameters

from sxlib.jobs.synth.shot_gather import make

PERIOD = 1 / Parameters.frequency


def shot(number=0, **parameters):
    """Return a gather of `sxsynth mode=shot`, its true times and its faults."""
    return make(Parameters(**parameters), number)
