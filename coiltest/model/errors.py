"""Errors that a user can act on. Anything else is a crash."""


class CoiltestError(Exception):
    """Base of all errors whose message is written for the user."""


class InputError(CoiltestError):
    """A wrong call or unreadable input. The message names the file, the place and the cure."""


class RunStopped(CoiltestError):
    """A run was stopped by the operator, an instrument or the network."""

    def __init__(self, message: str, code: str = "stopped") -> None:
        super().__init__(message)
        self.code = code


class InstrumentError(RunStopped):
    """An instrument gave no answer that can be trusted."""

    def __init__(self, message: str, code: str = "instrument") -> None:
        super().__init__(message, code)


class OutOfRange(InstrumentError):
    """The instrument answered, but cannot read this value: code `overload` or `below-range`."""
