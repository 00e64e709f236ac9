"""Train the network of the default earthquake picker: ``python -m training.quake [STEPS [FILE]]``.

It sees only records from `sxlib.synth.varied_seismogram`, and takes about half an hour on one core.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from sxlib.arrays import Floats
from sxlib.dsp.network import Design
from sxlib.picking.quake.cleaning import clean
from sxlib.picking.quake.detection import BLUR, WEIGHTS
from sxlib.picking.quake.features import CHANNELS, FRAME, features
from sxlib.synth.seismogram import varied_seismogram
from sxlib.synth.spectra import DT

from .unet import UNet, train

SEED, STEPS = 1, 7000
DESIGN = Design(CHANNELS, 4, (16, 24, 32, 32, 48, 48, 48, 48, 48), (1, 3), (1, 2))
FRAMES = 1536
#: Records in a batch; how many of them are new, since making one costs more than using it; how many are kept.
BATCH, NEW, KEPT = 16, 5, 6000
#: Minus the log odds, at the start, that a frame holds an onset.
RARITY = 5.0


def example(number: int) -> Floats:
    """Return the features of a record, and under them a bell of height 1 at each P, and at each S."""
    samples, onsets = varied_seismogram(FRAME * FRAMES, [SEED, number])
    distance = (np.arange(FRAMES) - onsets[:, :, None] / FRAME) / BLUR
    bells = np.minimum(np.nansum(np.exp(-0.5 * np.minimum(distance**2, 100)), axis=0), 1)
    return np.vstack([features(clean(samples, DT))[0], bells])


def main(steps: int = STEPS, path: Path = Path(WEIGHTS)) -> None:
    """Train, and write the weights."""
    kept, random = np.zeros((KEPT, CHANNELS + 2, 1, FRAMES), np.float16), np.random.default_rng(SEED)

    def loss(network: UNet, step: int) -> Any:
        if step == 0:  # start from the knowledge that few frames hold an onset
            torch.nn.init.constant_(network.convolutions[-1].bias, -RARITY)
        new = np.arange(NEW * step, NEW * (step + 1))
        for number in new.tolist():
            kept[number % KEPT, :, 0] = example(number)
        old = random.integers(min(new[-1] + 1, KEPT), size=BATCH - NEW)
        batch = torch.from_numpy(kept[np.append(new % KEPT, old)]).float()
        # A shift in time makes an old record new to the pooling.
        batch = functional.pad(batch, (shift := int(random.integers(-32, 33)), -shift))
        output = network(batch[:, :CHANNELS])[:, :2]
        return 100 * functional.binary_cross_entropy_with_logits(output, batch[:, CHANNELS:])

    train(DESIGN, loss, steps, SEED, path)


if __name__ == "__main__":
    main(*(kind(word) for kind, word in zip((int, Path), sys.argv[1:], strict=False)))
