"""Work on large arrays, shared among the processor's cores. numpy and compiled loops free the interpreter's lock."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4
"""Each holds the working arrays of a batch, and more of them would mostly wait for the lock."""
_WORKER = "flankwright-batches"


def in_order(work: Callable[[T], R], batches: Iterable[T]) -> Iterator[R]:
    """`map` on several threads, which work only a few batches ahead. Within such work, it is `map`.

    The first batch runs alone, and so fills whatever caches the work has.
    """
    rest = iter(batches)
    yield from map(work, rest if threading.current_thread().name.startswith(_WORKER) else islice(rest, 1))
    if not (second := list(islice(rest, 1))):
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    waiting: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads, _WORKER) as pool:
        for batch in chain(second, rest):
            waiting.append(pool.submit(work, batch))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def meanwhile(work: Callable[[], R], *, if_so: bool = True) -> Iterator[Callable[[], R]]:
    """Run `work` beside the block, which gets a function for the result. Unless `if_so`, that function runs it."""
    if not if_so:
        yield work
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result
