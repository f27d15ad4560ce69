"""Turns Python's arguments into those of a command."""

import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from sluice import _command
from sluice._rows import Rows, as_paths, as_table, write

_ROWS_OPTIONS = {"given", "exclude", "calibrate_on"}
_ON_OFF_OPTIONS = {"forecast", "quality_gate"}


Pairs: TypeAlias = str | Mapping[str, object]


def as_text(pairs: Pairs) -> str:
    """An option such as `columns` or `max_share`, in the form that the command and the service take."""
    return pairs if isinstance(pairs, str) else ",".join(f"{name}={item}" for name, item in pairs.items())


class Call:
    """One run of a command. Rows that are in memory go into a temporary folder, which lasts as long as the `with`."""

    def __init__(self, command: str) -> None:
        self._command = command
        self._folder = tempfile.TemporaryDirectory(prefix="sluice-")

    def __enter__(self) -> "Call":
        return self

    def __exit__(self, *exception: object) -> None:
        self._folder.cleanup()

    def files(self, name: str, rows: object) -> list[str]:
        if paths := as_paths(rows):
            return paths
        file = Path(self._folder.name, name.replace(os.sep, "-"))
        with file.open("xb") as output:
            write(as_table(rows), output)
        return [str(file)]

    def run(self, name: str, rows: Rows, options: Mapping[str, object], **environment: str) -> str:
        """Returns the command's standard output. Its messages call rows that were in memory by `name`."""
        flags = [
            f"--{keyword.replace('_', '-')}={word}"
            for keyword, value in options.items()
            if value is not None
            for word in self._words(keyword, value)
        ]
        arguments = [self._command, *flags, "--", *self.files(name, rows)]
        return _command.run(arguments, environment, lambda line: line.replace(self._folder.name + os.sep, ""))

    def _words(self, keyword: str, value: object) -> list[str]:
        """The option is given once for each word."""
        if keyword in _ROWS_OPTIONS:
            return self.files(keyword, value)
        if keyword == "screen" and isinstance(value, bool):  # Its value is a cap, which a bare --screen lacks.
            return ["100%"] if value else []
        if isinstance(value, bool):
            return [("on" if value else "off") if keyword in _ON_OFF_OPTIONS else str(value).lower()]
        if isinstance(value, Mapping):
            return [json.dumps(dict(value)) if keyword == "chat_template_kwargs" else as_text(value)]
        return as_paths(value) or [str(value)]
