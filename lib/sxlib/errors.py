"""Failures that a user can put right. Each message reads ``cause; what to do``."""


class SxError(ValueError):
    """A failure with a one-line message and an exit status."""

    status = 1


class DataError(SxError):
    """The input is damaged, or is not what the job needs."""


class UsageError(SxError):
    """A parameter is wrong, alone or for this input."""

    status = 2
