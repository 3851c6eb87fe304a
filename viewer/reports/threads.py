"""Independent pieces of work on all cores. The solver and numpy let go of the interpreter's lock."""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from functools import cached_property
from queue import SimpleQueue
from threading import Event
from typing import TypeVar

from tolerancing.engine.recent import afresh
from tolerancing.statistics.chunks import cores

Progress = Callable[[float, str], None]
Result = TypeVar("Result")


class _Stopped(BaseException):
    """Ends a task whose result is no longer wanted. Not an Exception, so that no analysis swallows it."""


def _unlock_cached_properties() -> None:
    """Do for the analyses what Python 3.12 does for all: 3.11 locks a `cached_property` for its whole class.

    Two analyses would wait for each other's, or for ever if they met two in opposite orders.
    """
    modules = [module for name, module in sys.modules.copy().items() if name.startswith("tolerancing.")]
    for kind in {value for module in modules for value in vars(module).values() if isinstance(value, type)}:
        for member in vars(kind).values() if kind.__module__.startswith("tolerancing.") else ():
            if isinstance(member, cached_property) and "lock" in vars(member):
                vars(member)["lock"] = nullcontext()


def side_by_side(tasks: Sequence[Callable[[Progress], Result]], progress: Progress | None) -> list[Result]:
    """Each task's result. Each has caches of its own, so none depends on the order in which they run.

    `progress` is called on this thread, and may raise to cancel. The first task to fail stops the others.
    """
    news: SimpleQueue[tuple[int, float, str] | Future[Result]] = SimpleQueue()
    stop, shares = Event(), [0.0] * len(tasks)

    def run(number: int) -> Result:
        def tell(share: float, text: str) -> None:
            if stop.is_set():
                raise _Stopped
            news.put((number, share, text))

        with afresh():
            return tasks[number](tell)

    _unlock_cached_properties()
    with ThreadPoolExecutor(cores(), "exvol-report") as pool:
        try:
            futures = [pool.submit(run, number) for number in range(len(tasks))]
            for future in futures:
                future.add_done_callback(news.put)
            waiting = set(futures)
            while waiting:
                if isinstance(told := news.get(), Future):
                    told.result()
                    waiting.remove(told)
                    shares[futures.index(told)] = 1.0
                elif progress:
                    shares[told[0]] = max(shares[told[0]], told[1])
                    progress(sum(shares) / len(tasks), told[2])
            return [future.result() for future in futures]
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
