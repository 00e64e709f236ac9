"""Known answers that the phase tests share."""

import numpy as np

from sxlib import dsp, synth

DT = 0.004


def error(found, true, zero_phase):
    """RMS angle difference modulo 180°, weighted by the answer's squared envelope."""
    weight = np.abs(dsp.analytic_signal(zero_phase)) ** 2
    return np.sqrt(np.sum(weight * ((found - true + 90) % 180 - 90) ** 2) / weight.sum())


def misfit(found, true):
    return np.linalg.norm(found - true) / np.linalg.norm(true)


def rickers(times, angles, ns=251):
    """Return a trace of 20 Hz Ricker wavelets that these angles correct, and the trace at zero phase."""
    each = np.array([synth.wavelet("ricker", DT * np.arange(ns) - time, 20) for time in times])
    turns = np.exp(1j * np.radians(angles))[:, None]
    return (turns * dsp.analytic_signal(each)).real.sum(axis=0), each.sum(axis=0)
