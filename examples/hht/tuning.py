"""Draw tuning curves from a wedge, its table and its attributes. The SConstruct gives the files in order."""

import sys

import numpy as np

from sxlib import io, plot

table, *files, by_transform, by_fourier = sys.argv[1:]
thickness = np.genfromtxt(table, delimiter=",", names=True)["wavelengths"][1:]
wedge, hht, morlet, wigner, frequency = (io.read(file)[1:] for file in files)  # the first trace has no bed


def draw(axes, ylabel, curves):
    for label, values in curves.items():
        axes.plot(thickness, values, label=label)
    axes.axvline(0.25, color="0.5", ls=":", label="Quarter wavelength")
    axes.set(xlabel="Thickness (wavelengths)", ylabel=ylabel, xlim=(0, None), ylim=(0, None))
    axes.legend()


def tuning(samples):
    largest = samples.max(axis=1)
    return largest / np.interp(0.25, thickness, largest)


relative = "Largest amplitude, over that at a quarter wavelength"
with plot.figure(by_transform, 8, 5) as figure:
    sections = {"Hilbert-Huang": hht, "Morlet": morlet, "Wigner": wigner}
    curves = {name: tuning(traces.samples) for name, traces in sections.items()}
    draw(figure.add_subplot(), relative, curves | {"Wigner, as energy": curves["Wigner"] ** 2})

spectra = np.abs(np.fft.rfft(wedge.samples, 8192))
dominant = np.fft.rfftfreq(8192, wedge.dt)[spectra.argmax(axis=1)]
at_peak = frequency.samples[np.arange(len(hht)), hht.samples.argmax(axis=1)]
with plot.figure(by_fourier, 8, 8) as figure:
    upper, lower = figure.subplots(2)
    draw(upper, relative, {"Hilbert-Huang": tuning(hht.samples), "Fourier": tuning(spectra)})
    draw(lower, "Frequency of that amplitude (Hz)", {"Hilbert-Huang": at_peak, "Fourier": dominant})
