"""Design coded vibroseis sweeps, and separate simultaneous sources.

    sxsweep mode=design sources=3 report=design.json > pilots.su
    sxsynth mode=blend pilots=pilots.su listen=2 | sxsweep mode=separate pilots=pilots.su > shots.su

Vibrators that shake at the same time save days in the field, but correlation with one pilot also
picks up the others. Pilots that play the same tones in different orders (Sena D'Anna, 2018) keep the
peaks of that cross-talk low. Its energy stays, and it takes an inversion to remove it.
"""

from sxlib import cli

MODES = {
    "design": ".sweep.design",
    "score": ".sweep.score",
    "distort": ".sweep.distort",
    "separate": ".sweep.separate",
}


def main() -> None:
    cli.launch(__name__)
