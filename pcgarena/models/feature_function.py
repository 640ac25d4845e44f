"""A user's `features` function in any of the forms that people write it, as one form."""

import inspect
import re
from collections.abc import Callable
from functools import partial
from inspect import Parameter
from typing import Any

import numpy as np

from pcgarena.errors import ArenaError, some

# Such as sr, Fs, fs_hz, orig_sr and samplingFrequency, but not frame_rate or target_sr.
_RATE_NAME = re.compile(
    r"((audio|sound|sig(nal)?|wav(e|eform)?|pcg|rec(ording)?|data|task|file|in(put)?|native"
    r"|orig(inal)?|source|src)_?)?"
    r"(rate|sr|f_?s(amp(le)?)?|s_?(rate|freq)|sa?mp(le?|ling)?_?(rate|freq|frequency)|hz|hertz)"
    r"(_?(hz|in|orig))?",
    re.IGNORECASE,
)


def accepts(function: Callable[..., Any], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # A function written in C may have no signature.
        return arguments == 1
    return True


def _further_parameters(function: Callable[..., Any]) -> list[Parameter]:
    """Those after the waveform, without `*args` and `**kwargs`."""
    try:
        _, *further = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [each for each in further if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]


def _is_named_as_rate(parameter: Parameter) -> bool:
    is_share = isinstance(parameter.default, float) and 0 < parameter.default < 1
    return bool(_RATE_NAME.fullmatch(parameter.name)) and not is_share


def _rate_parameter(function: Callable[..., Any]) -> Parameter | None:
    """The one with a name of the sampling rate, or else the first that has no default."""
    further = _further_parameters(function)
    chosen = function.keywords if isinstance(function, partial) else {}
    named = [each for each in further if _is_named_as_rate(each)]
    needed = [each for each in further if each.default is each.empty]
    return next((each for each in (*named, *needed) if each.name not in chosen), None)


class FeatureFunction:
    """Takes a waveform and its rate, and gives a row for each window. A vector is one window."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function) or not (accepts(function, 1) or _rate_parameter(function)):
            raise ArenaError("features takes a function of a waveform, or of a waveform and rate.")
        self.function, self.rate_parameter = function, _rate_parameter(function)
        others = [each for each in _further_parameters(function) if each != self.rate_parameter]
        if unset := [each.name for each in others if each.default is each.empty]:
            raise ArenaError(
                "features takes a function of a waveform, or of a waveform and rate, and this one "
                f"also needs {some(unset)}. Give that a default."
            )
        self.defaults = {each.name: each.default for each in others}
        # The features' names, once the function has given a dictionary or a pandas object.
        self.names: list[Any] | None = None

    @property
    def reading(self) -> str | None:
        """How its parameters were understood, wherever that rested on their names."""
        if (rate := self.rate_parameter) and rate.default is not rate.empty:
            return (
                f"The features function is given the task's sampling rate as `{rate.name}`, in "
                f"place of its default, {rate.default!r}."
            )
        if rate and not _is_named_as_rate(rate):
            return (
                f"The features function is given the task's sampling rate as `{rate.name}`. If "
                "that is something else, give it a default."
            )
        if not rate and self.defaults:
            kept = some(f"{name}={value!r:.30}" for name, value in self.defaults.items())
            return (
                f"The features function is not given the task's sampling rate, and keeps {kept}. "
                "To be given it, name a parameter `rate`."
            )
        return None

    def __call__(self, waveform: np.ndarray, rate: int) -> Any:
        if self.rate_parameter is None:
            made = self.function(waveform)
        elif self.rate_parameter.kind is Parameter.POSITIONAL_ONLY:
            made = self.function(waveform, rate)
        else:
            made = self.function(waveform, **{self.rate_parameter.name: rate})
        if hasattr(made, "keys"):
            self.names = self.names or list(made.keys())
            return np.column_stack([made[name] for name in self.names])
        if isinstance(made, tuple) and all(np.ndim(part) > 1 for part in made):
            return made
        return np.atleast_2d(made)
