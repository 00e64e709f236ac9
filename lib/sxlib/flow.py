"""Reproducible processing in an SConstruct: ``from sxlib.flow import *``.

The verbs are those of Madagascar's ``rsf.proj``. A name with no suffix is an SU file.
"""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from SCons import Script

from sxlib import __version__
from sxlib.cli.pipeline import expand, named_files, one_line, run_pipeline

__all__ = ["Data", "End", "Flow", "Plot", "Result", "Size", "user_data"]

Names = str | os.PathLike[str] | Sequence[Any] | None


@dataclass(frozen=True)
class _Step:
    command: str
    folder: str
    source: str | None
    target: str | None

    def __str__(self) -> str:
        feed = f"< {shlex.quote(self.source)} " if self.source else ""
        return feed + self.command + (f" > {shlex.quote(self.target)}" if self.target else "")


def _build(target: Any, source: Any, env: Any) -> int:
    step = env["SX_STEP"]
    return run_pipeline(
        step.command, step.folder, step.source, step.target, [node.abspath for node in target]
    )


_ENVIRONMENT = Script.DefaultEnvironment(tools=[])
_ACTION = Script.Action(_build, strfunction=lambda target, source, env: str(env["SX_STEP"]))


def _node(name: Any, suffix: str, source: bool = False) -> Any:
    """Return the file that a name stands for, from the folder of the SConstruct being read."""
    if not isinstance(name, str | os.PathLike):
        return name
    here = Script.Dir(".")
    path = os.path.join(here.abspath, name)
    whole = re.search(r"\.[A-Za-z]\w*$", path) or (source and os.path.isfile(path))
    return here.File(path if whole else path + suffix)


def _names(names: Names, command: str, variable: str) -> list[Any]:
    """Split "a b" into two names where the command uses the second; otherwise the space is part of one."""
    if not isinstance(names, str):
        return [names] if isinstance(names, os.PathLike) else Script.Flatten(names or [])
    words = names.split()
    several = variable in command or all(word in command for word in words[1:])
    if variable == "SOURCES":
        known = [_node(name, ".su", True) for name in (names, *words)]
        whole, *parts = (node.has_builder() or os.path.isfile(node.abspath) for node in known)
        several = not whole and (several or all(parts))
    return words if several else [names]


def Flow(
    target: Names,
    source: Names,
    flow: str,
    stdout: int = 1,
    stdin: int = 1,
    suffix: str = ".su",
    src_suffix: str = ".su",
) -> Any:
    """Build targets from sources by a shell pipe.

    Parameters
    ----------
    target, source
        Names, or lists of them. The first source is standard input and the first target is standard output.
    flow
        The pipe. ``$SOURCE``, ``$SOURCES``, ``${SOURCES[1]}``, the same for targets, and ``$PYTHON``
        become quoted file names. Files that it names for sx programs, and par files, are tracked too.
    stdout, stdin
        0 leaves that end of the pipe unconnected.
    suffix, src_suffix
        What is added to the name of a target, or of a source, that has no suffix.

    Returns
    -------
    list
        The SCons nodes of the targets.
    """
    here = Script.Dir(".")
    targets = [_node(name, suffix) for name in _names(target, flow, "TARGETS")]
    sources = [_node(name, src_suffix, True) for name in _names(source, flow, "SOURCES")]
    paths = [[os.path.relpath(node.abspath, here.abspath) for node in nodes] for nodes in (sources, targets)]
    command = expand(flow, *paths)
    reads, writes = ([_node(path, "") for path in found] for found in named_files(command, here.abspath))
    targets += [node for node in writes if node not in targets]
    feed = paths[0][0] if stdin > 0 and sources else None
    keep = paths[1][0] if stdout > 0 and targets[0] not in writes else None
    step = _Step(command, here.abspath, feed, keep)
    built = _ENVIRONMENT.Command(targets, sources, _ACTION, SX_STEP=step)
    signature = Script.Value(f"{step} sx {__version__} {os.environ.get('SX_ENDIAN', '')}")
    Script.Depends(built, [signature, *(node for node in reads if node not in targets + sources)])
    return built


def Plot(target: str, source: Names = None, flow: str | None = None, **options: Any) -> Any:
    """Make the picture ``target.png`` by adding ``plot=`` to the last program of a pipe.

    Parameters
    ----------
    target
        The name of the picture, without ``.png``.
    source
        Names, as in `Flow`. With no `flow` this is the pipe, and the source has the target's name.
    flow
        The pipe; by default ``sxplot``.
    **options
        Those of `Flow`.

    Returns
    -------
    list
        The SCons nodes of the targets.
    """
    if flow is None:
        source, flow = os.path.basename(target), str(source or "sxplot")
    flow = one_line(flow)
    flow = flow if "plot=" in flow else f"{flow} plot=$TARGET"
    options = {"stdout": 0, "suffix": ".png", **options}
    return Flow([target], source, flow, **options)


def Result(target: str, source: Names = None, flow: str | None = None, **options: Any) -> Any:
    """Make a finished picture: a `Plot` in the folder ``Fig``.

    Parameters
    ----------
    target
        The name of the picture, without ``.png``.
    source
        Names, as in `Flow`. With no `flow` this is the pipe, and the source has the target's name.
    flow
        The pipe; by default ``sxplot``.
    **options
        Those of `Flow`.

    Returns
    -------
    list
        The SCons nodes of the targets.
    """
    return Plot(os.path.join("Fig", target), source, flow, **options)


def End() -> None:
    """Close a project: a bare ``scons`` builds everything in its folder."""
    Script.Default(Script.Dir("."))


def user_data() -> str | None:
    """Find the user's own input.

    Returns
    -------
    str or None
        The file given as ``scons data=FILE``.
    """
    name = Script.ARGUMENTS.get("data")
    return os.path.join(Script.GetLaunchDir(), os.path.expanduser(name)) if name else None


def Data(target: str, flow: str) -> str:
    """Choose a project's input: the user's file, else generated data.

    Parameters
    ----------
    target
        The name of the generated file.
    flow
        The pipe that makes it.

    Returns
    -------
    str
        The path of the input.
    """
    return user_data() or str(Flow([target], None, flow)[0].abspath)


def Size(full: Any, small: Any) -> Any:
    """Choose a value by the size of the run.

    Parameters
    ----------
    full, small
        The value for a full run, and for ``scons small=1``.

    Returns
    -------
    object
        One of the two.
    """
    return small if Script.ARGUMENTS.get("small", "0").lower() in ("1", "y", "yes", "true") else full
