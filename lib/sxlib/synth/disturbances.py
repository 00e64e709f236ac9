"""What spoils a shot record: noise, interference, and the recorder. Time is in periods of the signal."""

from typing import NamedTuple

import numpy as np

from sxlib.arrays import Floats, Ints

from .chance import Chance


class Axis(NamedTuple):
    """`count` samples, `step` periods apart from `start`, transformed at a greater `length`."""

    start: float
    step: float
    count: int  # type: ignore[assignment]
    length: int

    @property
    def times(self) -> Floats:
        """The time of each sample."""
        return (self.start + self.step * np.arange(self.count)).astype(np.float32)


def _band(
    chance: Chance, axis: Axis, traces: int, centre: float, width: float, dip: float | None = None
) -> Floats:
    """Return unit noise about a frequency, `width` in its logarithm. With a `dip` it is a plane wave."""
    frequency = np.fft.rfftfreq(axis.length, axis.step)
    logarithm = np.log(np.maximum(frequency, 0.3 * frequency[1]))
    centres = min(np.log(centre), logarithm[-1]) + chance.normal(
        (traces if dip is None else 1, 1)
    ) * chance.spread(0.02, 0.5)
    gain = 1 / (1 + ((logarithm - centres).astype(np.float32) / np.float32(width)) ** 4)
    spectra = gain * chance.normal((len(gain), 2 * len(frequency))).view(np.complex64)
    if dip is not None:
        along = np.abs(np.arange(traces) - chance.uniform(-traces, 2 * traces))
        angle = np.outer(dip * along, 2 * np.pi * frequency).astype(np.float32)
        spectra = spectra * (np.cos(angle) + 1j * np.sin(angle))
    noise = np.fft.irfft(spectra)
    return (noise / (noise.std(axis=1, keepdims=True) + 1e-20))[:, : axis.count]


def _column(values: Floats) -> Floats:
    return values[:, None].astype(np.float32)


def ambient_noise(chance: Chance, axis: Axis, traces: int) -> Floats:
    """Return wind, traffic and swell, at an RMS near 1 that varies from trace to trace and with time."""
    noise = _band(chance, axis, traces, chance.spread(0.4, 2.5), chance.spread(0.15, 1.5))
    if chance(0.5):
        noise += _band(chance, axis, traces, chance.spread(0.04, 6), chance.spread(0.1, 1)) * np.float32(
            chance.spread(0.2, 2)
        )
    if chance(0.35):
        plane = _band(
            chance,
            axis,
            traces,
            chance.spread(0.2, 1.6),
            chance.spread(0.1, 0.8),
            chance.normal() * chance.spread(0.02, 0.5),
        )
        share = np.float32(chance.uniform(0.3, 0.95))
        noise = (1 - share) * noise + share * plane
    if chance(0.5):
        noise += chance.normal(noise.shape) * np.float32(chance.spread(0.03, 1))
    if chance(0.3):
        noise *= np.exp(
            chance.smooth(axis.count, chance.spread(1.5, 10) / axis.step) * chance.uniform(0.1, 0.5)
        ).astype(np.float32)
    levels = chance.normal(traces) * chance.spread(0.05, 0.7) + chance.smooth(traces, 5) * chance.spread(
        0.05, 0.8
    )
    levels += (chance.uniform(size=traces) < 0.08 * chance(0.4)) * chance.uniform(1, 4, traces)
    return noise * _column(np.exp(levels))


def _pulse(chance: Chance, since: Floats, frequency: float, length: float) -> Floats:
    """Return a decaying oscillation, or a decaying step, that starts where `since` is zero."""
    after = np.maximum(since, 0)
    wave = (
        np.sin(np.float32(2 * np.pi * frequency) * after) if chance(0.8) else (since > 0).astype(np.float32)
    )
    if chance(0.25):  # a burst that ends as abruptly as it began
        return wave * (after < length)
    return wave * np.exp(-np.minimum(after / np.float32(length), 30))


def interference(
    chance: Chance, axis: Axis, signal: Floats, level: float, size: float, shot: float
) -> Floats:
    """Return hum, crosstalk and bursts, for noise of RMS `level` and first arrivals of about this `size`."""
    traces, times = len(signal), axis.times
    out, rows, top = np.zeros_like(signal), np.arange(traces), 0.4 / axis.step
    if chance(0.2):  # mains hum, in step on all channels or not
        phase = (
            2
            * np.pi
            * (
                min(chance.spread(0.25, 3), top) * times
                + _column(chance.normal(traces) * chance.spread(0.01, 1))
            )
        )
        hum = np.sin(phase) + np.float32(chance.uniform(0, 0.5) * chance(0.5)) * np.sin(3 * phase + 1)
        out += hum * _column(
            np.exp(chance.normal(traces) * chance.spread(0.2, 1.2))
            * max(size * chance.spread(0.03, 1), level)
        )
    if chance(0.25):  # the trigger's pulse, which reaches all channels at once
        pulse = _pulse(
            chance,
            times - np.float32(shot + 0.1 * chance.normal()),
            min(chance.spread(0.7, 10), top),
            chance.spread(0.03, 1),
        )
        gains = np.exp(chance.normal(traces) * chance.spread(0.05, 1)) * (
            np.sign(chance.normal(traces)) if chance(0.4) else 1
        )
        gains *= chance.uniform(size=traces) < (1 if chance(0.7) else chance.uniform())
        out += pulse * _column(gains * size * chance.spread(0.1, 10))
    if chance(0.08):  # the loudest channel leaks into the others
        loudest = signal[np.abs(signal).max(axis=1).argmax()]
        gains = np.exp(0.5 * chance.normal(traces)) * size * chance.spread(0.02, 0.4)
        out += loudest / (np.abs(loudest).max() + 1e-20) * _column(gains)
    for _ in range(chance.integer(6) * chance(0.4)):  # footsteps and drops, on a trace or a few
        apart = np.abs(rows - chance.integer(traces))
        near = apart <= chance.integer(5) * chance(0.4)
        since = times - _column(
            chance.uniform(times[0] - 1, times[-1]) + apart[near] * chance.spread(0.05, 1)
        )
        pulse = _pulse(chance, since, min(chance.spread(0.4, 6), top), chance.spread(0.05, 2.5))
        out[near] += pulse * _column(size * chance.spread(0.2, 8) / (1 + apart[near]) ** 1.5)
    if chance(0.15):  # a wave that was on its way before the shot, such as a bounce of the hammer
        since = times - _column(
            shot - chance.spread(0.25, 3) + np.abs(rows - chance.integer(traces)) * chance.spread(1e-3, 0.02)
        )
        gains = np.exp(chance.smooth(traces, 12) * chance.uniform(0.3, 1.5)) * size * chance.spread(0.08, 3)
        after = np.maximum(since, 0)
        out += (
            after
            * np.exp(-np.minimum(after * chance.spread(0.5, 3), 30))
            * np.sin(after * chance.spread(1.5, 8))
            * _column(3 * gains)
        )
    if chance(0.1):  # auxiliary channels, which record the shot itself
        which = rows[: 1 + chance.integer(3)] if chance(0.5) else chance.integer(traces)
        out[which] += np.abs(signal).max() * _pulse(
            chance, times - np.float32(shot), min(chance.spread(0.5, 4), top), chance.spread(0.2, 8)
        )
    return out


def record(chance: Chance, axis: Axis, motion: Floats, first: Floats, shot: float) -> tuple[Floats, Ints]:
    """Return ground motion as recording and processing leave it, and where each trace's padding ends."""
    traces, times = len(motion), axis.times
    samples: Floats = motion.astype(np.float32)
    peaks = np.abs(samples).max(axis=1)
    if chance(0.25):
        samples = np.clip(
            samples,
            *np.quantile(peaks, chance.uniform(0.1, 0.95))
            * chance.spread(0.15, 1)
            * np.array([-1, 1], np.float32),
        )
    if chance(0.12):  # next to nothing is recorded until about the shot, or the record starts with a taper
        edge = min(max(shot, times[0]) + chance.uniform(-0.3, 1), first.min() - 0.5)
        samples *= np.clip(
            (times - edge) / chance.spread(0.02, 0.6), chance.spread(1e-4, 0.1) * chance(0.5), 1
        ).astype(np.float32)
    if chance(0.15):  # a drift or an offset of the zero line
        samples += _column(chance.normal(traces) * np.median(peaks) * chance.spread(0.002, 0.3)) * (
            1 + times * np.float32(0.01 * chance.normal())
        )
    if chance(0.12):
        samples *= (np.maximum(times - np.float32(shot), 0) + np.float32(axis.step)) ** np.float32(
            chance.uniform(0.5, 2)
        )
    if chance(0.18):  # automatic gain control
        half = min(round(chance.spread(1.2, 15) / axis.step), axis.count // 2)
        sums = np.cumsum(np.pad(samples.astype(float) ** 2, ((0, 0), (half + 1, half))), axis=1)
        power = sums[:, 2 * half + 1 :] - sums[:, : -2 * half - 1]
        samples = (samples / np.sqrt(np.maximum(power, 1e-12 * sums[:, -1:]) + 1e-60)).astype(np.float32)
    if chance(0.12):  # a zero-phase band-pass, which spreads a little of each arrival ahead of it
        frequency = np.fft.rfftfreq(axis.length, axis.step) + 1e-6
        band = (1 + (chance.spread(0.05, 0.35) / frequency) ** 4) * (
            1 + (frequency / chance.spread(1.8, 4)) ** 8
        )
        padded = np.pad(samples, ((0, 0), (0, axis.length - axis.count)), "linear_ramp")
        samples = np.fft.irfft(np.fft.rfft(padded) / band.astype(np.float32))[:, : axis.count]
    if chance(0.08):  # few bits
        unit = np.abs(samples).max(axis=1, keepdims=True) / np.float32(chance.spread(60, 1000)) + np.float32(
            1e-30
        )
        samples = np.rint(samples / unit) * unit
    if chance(0.05):  # a mute ahead of the breaks
        samples *= np.clip(times - _column(first - chance.spread(0.5, 5)), 0, 0.3)
    if chance(0.25):
        samples[chance.uniform(size=traces) < chance.spread(0.01, 0.25)] = 0
    begin = np.zeros(traces, int)
    if chance(0.06):  # traces that start at times of their own
        begin = np.clip((first - chance.spread(1, 8) - axis.start) / axis.step, 0, axis.count - 1).astype(int)
    return samples * (np.arange(axis.count) >= begin[:, None]), begin
