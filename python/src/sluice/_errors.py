"""The exceptions, which carry Sluice's own messages."""


class SluiceError(Exception):
    """Sluice failed, or could not be run."""


class InputError(SluiceError, ValueError):
    """The call was wrong, or its input was unusable."""


class UnavailableError(SluiceError):
    """The service could not be reached, or could not answer for now."""
