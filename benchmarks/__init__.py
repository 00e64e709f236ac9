"""Accuracy, speed and memory, each beside its peer. Run ``python -m benchmarks --help``.

Each module in ``topics`` has a docstring (a title line, then its data and method) and a function
``measure(folder)`` that yields `harness.Table`s, using `folder` for scratch files.
"""
