import signal
from xml.etree import ElementTree

import psutil
import pytest
from samples import MODEL, POOL, ROOT, TARGET

import sluice
from sluice._progress import Progress


def install_script(folder, body):
    (folder / "sluice").write_text("#!/bin/sh\n" + body)
    (folder / "sluice").chmod(0o755)


def test_the_package_has_the_projects_version():
    assert sluice.__version__ == ElementTree.parse(ROOT / "pom.xml").findtext("{*}version")


def test_a_missing_command_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("SLUICE_HOME", str(tmp_path))
    with pytest.raises(sluice.SluiceError, match=r"which has no sluice command\. Clone Sluice"):
        sluice.tokenize(POOL, model=MODEL)

    monkeypatch.delenv("SLUICE_HOME")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(sluice.SluiceError, match=r"not on the PATH.*set SLUICE_HOME"):
        sluice.tokenize(POOL, model=MODEL)


def test_a_command_of_another_version_on_the_path_is_refused(tmp_path, monkeypatch):
    install_script(tmp_path, "echo sluice 0.1.0")
    monkeypatch.delenv("SLUICE_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))

    with pytest.raises(sluice.SluiceError, match=rf"package is version {sluice.__version__}, but .* is 'sluice 0.1.0'"):
        sluice.tokenize(POOL, model=MODEL)


def test_a_command_that_is_killed_is_a_failure_and_no_bad_input(tmp_path, monkeypatch):
    install_script(tmp_path, "kill -9 $$")
    monkeypatch.setenv("SLUICE_HOME", str(tmp_path))

    with pytest.raises(sluice.SluiceError, match="status -9") as raised:
        sluice.tokenize(POOL, model=MODEL)
    assert not isinstance(raised.value, sluice.InputError)


def test_an_interrupt_of_python_alone_stops_java(tmp_path, monkeypatch):
    running = []

    def interrupt(*_, **__):
        running.extend(child for child in psutil.Process().children() if "select" in child.cmdline())
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Progress, "report", interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    try:
        with pytest.raises(KeyboardInterrupt):
            sluice.select(POOL, TARGET, budget=5, model=MODEL, out=tmp_path, warmup=16, warmup_epochs=100_000)
    finally:
        signal.signal(signal.SIGINT, previous)

    [java] = running
    assert not java.is_running()
