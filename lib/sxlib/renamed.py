"""Old names of parameters, which keep working."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T", bound=Callable[..., Any])


def renamed(**names: str) -> Callable[[T], T]:
    """Let a function or a dataclass take keywords by their former names: ``@renamed(old="new")``.

    A dataclass also answers to the old names as attributes.
    """

    def translating(function: Callable[..., Any]) -> Any:
        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            keywords |= {new: keywords.pop(old) for old, new in names.items() if old in keywords}
            return function(*arguments, **keywords)

        signature = inspect.signature(function)
        former = [inspect.Parameter(old, inspect.Parameter.KEYWORD_ONLY, default=...) for old in names]
        listed = sorted([*signature.parameters.values(), *former], key=lambda each: each.kind)
        vars(call)["__signature__"] = signature.replace(parameters=listed)
        return call

    def decorate(target: Any) -> Any:
        if not isinstance(target, type):
            return translating(target)
        target.__init__ = translating(vars(target)["__init__"])  # type: ignore[misc]
        for old, new in names.items():
            setattr(target, old, property(functools.partial(lambda name, self: getattr(self, name), new)))
        return target

    return decorate
