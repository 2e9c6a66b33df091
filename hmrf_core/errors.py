"""The errors that the library raises on purpose."""

__all__ = ["DataUnavailableError", "InputError"]


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the mend."""


class DataUnavailableError(InputError):
    """A data set of the course is not in the cache and could not be downloaded."""
