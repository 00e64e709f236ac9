"""Say at once that a job will be long."""

from sxlib import cli

_LONG = 300  # seconds on one core


def _spoken(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"


def warn_if_long(job: cli.Job, seconds: float, what: str, advice: str) -> None:
    """Warn if some work, estimated at so many seconds of one core, is long."""
    if seconds > _LONG:
        job.warn(f"{what} will take about {_spoken(seconds)} of processor time; {advice}")


def warn_if_slow(job: cli.Job, each: float, count: int | None, advice: str) -> None:
    """Warn if `count` traces at so many seconds each are long. A pipe is taken to hold a line's worth."""
    what = f"{count:,} traces" if count else "every 10,000 traces"
    warn_if_long(job, each * (count or 10_000), what, advice)
