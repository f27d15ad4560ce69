"""The tests run the installed package, and the Sluice that SLUICE_HOME or the PATH has."""

import os
import secrets

import pytest
from samples import MODEL, POOL, TARGET, TINY
from service import Service

import sluice


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_variables():
    with pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - {"SLUICE_HOME", "SLUICE_JAVA_OPTS"}:
            if name.startswith("SLUICE_"):
                patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    running = Service(tmp_path_factory.mktemp("service"), token=secrets.token_hex(16))
    try:
        running.start()
        yield running
    finally:
        running.kill()


@pytest.fixture(scope="session")
def selection(tmp_path_factory):
    """One selection from a list of dicts, for the tests that only read it."""
    out = tmp_path_factory.mktemp("selection")
    return sluice.select(POOL, TARGET, budget=6, model=MODEL, out=out, max_tokens=200, last_reply_only=True, **TINY)
