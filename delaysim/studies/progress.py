"""Tells how far a study has come: on a terminal, or to whoever watches."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float | None], None]  # what is going on, and the share done if that is known

COMPILING = "Compiling the engine for this computer. That takes 10 s or more, and only the first time."
_PATIENCE = 1.0  # seconds before a progress bar appears

watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def tell(doing: str) -> None:
    """Of a step whose length is not known, for which a terminal shows nothing."""
    if listening := watcher.get():
        listening(doing, None)


@contextmanager
def progress(what: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. Shows a bar on a terminal, if the work takes long."""
    began, bar, listening = time.monotonic(), None, watcher.get()
    with ExitStack() as stack:

        def report(share: float) -> None:
            nonlocal bar
            if listening:
                listening(what, share)
            elif bar is None and sys.stderr.isatty() and time.monotonic() - began > _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bar.add_task(what, total=1)
            if bar:
                bar.update(bar.task_ids[0], completed=share)

        yield report
