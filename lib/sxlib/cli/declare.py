"""Parameter declarations: the one source of parsing, checking, help and documentation."""

import dataclasses
import types
import typing
from typing import Any, Literal, NamedTuple, TypeVar

T = TypeVar("T")


class Declaration(NamedTuple):
    """Everything known about one ``key=value``."""

    default: Any
    help: str
    unit: str
    bounds: dict[str, float]
    file: str | None
    auto: str | None
    formerly: str | None
    name: str = ""
    kind: Any = str  # bool, int, float or str
    choices: tuple[str, ...] = ()
    length: int | None = 0  # 0: one value; None: a list of any length; else the length of the list


def parameter(
    default: Any,
    help: str,
    *,
    unit: str = "",
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    below: float | None = None,
    file: Literal["in", "out"] | None = None,
    auto: str | None = None,
    formerly: str | None = None,
) -> Any:
    """Declare a field of a ``Parameters`` dataclass.

    The field's annotation gives its type: ``bool``, ``int``, ``float``, ``str``, a ``Literal`` of
    choices, a ``tuple`` of these for a comma list, and ``| None`` where it may be left out.

    Parameters
    ----------
    default
        The value when the parameter is left out.
    help
        What it means, in a few words.
    unit
        Its unit, such as "s" or "Hz".
    above, least, most, below
        Bounds (>, >=, <=, <) on the value, or on each value of a list.
    file
        The value names a file that is read or written. Outputs are checked before any work starts.
    auto
        What the help shows in place of a default of None, such as "from the data".
    formerly
        An earlier name, which keeps working.

    Returns
    -------
    dataclasses.Field
        The field, with the declaration in its metadata.
    """
    limits = {"above": above, "at least": least, "at most": most, "below": below}
    bounds = {word: limit for word, limit in limits.items() if limit is not None}
    declared = Declaration(default, help, unit, bounds, file, auto, formerly)
    return dataclasses.field(default=default, metadata={"declared": declared})


def matching(kind: type[T], parameters: Any, **others: Any) -> T:
    """Make a dataclass, such as a method's settings, of the parameters that have the names of its fields.

    Parameters
    ----------
    kind
        The dataclass.
    parameters
        An instance of a driver's ``Parameters``.
    **others
        Fields to set otherwise.

    Returns
    -------
    object
        An instance of `kind`. Fields that no parameter names keep their defaults.
    """
    names = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: getattr(parameters, name) for name in names if hasattr(parameters, name)} | others)


def declarations(parameters: Any) -> dict[str, Declaration]:
    """Return the declarations of a ``Parameters`` class by name."""
    hints = typing.get_type_hints(parameters)
    return {
        field.name: field.metadata["declared"]._replace(name=field.name, **_shape(hints[field.name]))
        for field in dataclasses.fields(parameters)
    }


def _shape(hint: Any) -> dict[str, Any]:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _shape(parts[0])
    if origin is tuple:
        return _shape(parts[0]) | {"length": None if parts[-1] is Ellipsis else len(parts)}
    if origin is Literal:
        return {"kind": str, "choices": parts}
    return {"kind": hint}
