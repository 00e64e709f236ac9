"""Make synthetic data whose right answer is known.

    sxsynth mode=shot shots=10 times=true.csv > shots.su

The same parameters and seed= give the same bytes.
"""

from sxlib import cli

MODES = {
    "shot": ".synth.shot",
    "quake": ".synth.quake",
    "micro": ".synth.micro",
    "phase": ".synth.phase",
    "wedge": ".synth.wedge",
    "groundroll": ".synth.groundroll",
    "cube": ".synth.cube",
    "attenuate": ".synth.attenuate",
    "earth": ".synth.earth",
    "blend": ".synth.blend",
}


def main() -> None:
    cli.launch(__name__)
