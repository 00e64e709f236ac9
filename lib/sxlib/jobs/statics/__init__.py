"""Refraction statics of a survey."""
