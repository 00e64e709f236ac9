"""Rebuild the weights of the networks from generated data: ``python -m training.first`` and so on."""
