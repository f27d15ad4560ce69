"""Chooses fine-tuning data. This package runs the `sluice` command, or talks to its service."""

from sluice._batch import prune, select
from sluice._client import Client
from sluice._command import VERSION as __version__
from sluice._errors import InputError, SluiceError, UnavailableError
from sluice._follow import Admission, Withdrawal
from sluice._result import Result
from sluice._tokens import for_trl, tokenize

__all__ = [
    "Admission",
    "Client",
    "InputError",
    "Result",
    "SluiceError",
    "UnavailableError",
    "Withdrawal",
    "__version__",
    "for_trl",
    "prune",
    "select",
    "tokenize",
]
