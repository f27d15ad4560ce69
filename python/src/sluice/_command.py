"""Finds the `sluice` command, and runs it."""

import functools
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from importlib.metadata import version

from sluice._errors import InputError, SluiceError
from sluice._progress import Progress, notice

VERSION = version("sluice")

_HOW_TO_GET_IT = (
    f"Clone Sluice {VERSION} or unpack its archive, and set SLUICE_HOME to that folder."
    " A clone needs a JDK, 17 or later, and builds itself on its first run."
)
_PROGRESS_PREFIX = '{"task":'
_ERROR_PREFIX = "sluice: "
_WRONG_CALL_STATUS = 2
_SECONDS_TO_STOP = 5


def run(
    arguments: Sequence[str],
    environment: Mapping[str, str] | None = None,
    reword: Callable[[str], str] = str,
) -> str:
    """Returns the command's standard output. Each of its messages passes through `reword`."""
    command = _find()
    _check_version(command)
    return _run([command, *arguments], environment or {}, reword)


def _find() -> str:
    if home := os.environ.get("SLUICE_HOME"):
        command = shutil.which(os.path.join(os.path.expanduser(home), "sluice"))
        problem = f"SLUICE_HOME is {home}, which has no sluice command."
    else:
        command = shutil.which("sluice")
        problem = "the sluice command is not on the PATH, and SLUICE_HOME is not set."
    if command is None:
        raise SluiceError(f"{problem} {_HOW_TO_GET_IT}")
    return os.path.abspath(command)


@functools.cache
def _check_version(command: str) -> None:
    found = _run([command, "--version"], {}, str).strip()
    if not found.endswith(f"sluice {VERSION}"):
        raise SluiceError(
            f"this package is version {VERSION}, but {command} is '{found}'."
            f" Install the package from that Sluice's python folder, or get the matching command. {_HOW_TO_GET_IT}"
        )


def _run(command: list[str], environment: Mapping[str, str], reword: Callable[[str], str]) -> str:
    java_options = os.environ.get("SLUICE_JAVA_OPTS", "") + " -Dsluice.progress=json"
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            env={**os.environ, **environment, "SLUICE_JAVA_OPTS": java_options},
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        try:
            error = _relay(process.stderr or (), reword)
            status = process.wait()
        finally:
            _stop(process)
        if status == _WRONG_CALL_STATUS and error:
            raise InputError(error)
        if status != 0:
            raise SluiceError(error or f"{command[0]} ended with status {status}. Its last words are above.")
        output.seek(0)
        return output.read().decode()


def _relay(lines: Iterable[str], reword: Callable[[str], str]) -> str:
    """Shows the progress and the notices. Returns the error message, which is the last thing that a command prints."""
    error = ""
    with closing(Progress()) as progress:
        for line in lines:
            if line.startswith(_PROGRESS_PREFIX):
                progress.report(**json.loads(line))
            elif error or line.startswith(_ERROR_PREFIX):
                error += line
            else:
                notice(reword(line.rstrip("\n")))
    return reword(error.removeprefix(_ERROR_PREFIX).strip())


def _stop(process: subprocess.Popen[str]) -> None:
    """An interrupt may have reached Python alone, so Java has to be told. A process that has ended is left alone."""
    try:
        process.terminate()
        process.wait(_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
