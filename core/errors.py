"""The errors that Tellura raises on purpose, and the checks that most inputs share."""

import math


class InputError(ValueError):
    """Input that cannot be used. The message names the value, the cause and the mend."""


class Cancelled(Exception):
    """The user stopped the run."""


class TelluraWarning(UserWarning):
    """A result was made, but something about it needs the user's attention."""


def require_positive(name: str, value: float, mend: str = "") -> None:
    if not (math.isfinite(value) and value > 0):
        raise InputError(
            f"The {name} is {value:g}, but it must be greater than zero. {mend}".strip()
        )


def require_not_negative(name: str, value: float, mend: str = "") -> None:
    if not (math.isfinite(value) and value >= 0):
        raise InputError(f"The {name} is {value:g}, but it must be zero or more. {mend}".strip())


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        known = ", ".join(map(repr, choices))
        raise InputError(f"There is no {name} called {value!r}. Choose one of {known}.")
