"""Progress bars and notices, on standard error."""

import sys
from typing import NoReturn

from tqdm.auto import tqdm


def notice(line: str) -> None:
    tqdm.write(line, file=sys.stderr)


class Progress:
    """A tqdm bar for each task that is reported, one after another."""

    def __init__(self) -> None:
        self._bar: tqdm[NoReturn] | None = None
        self._task = ""

    def report(self, task: str, done: int, total: int) -> None:
        if self._bar is None or task != self._task or done < self._bar.n:
            self.close()
            self._bar = tqdm(desc=task, total=total, initial=done)
            self._task = task
        self._bar.total = total
        self._bar.update(done - self._bar.n)
        if done >= total:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
