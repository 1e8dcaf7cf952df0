"""Share the environments of a batch among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache


def all_in_shares(work: Callable[[int, int], bool], size: int, threads: int) -> bool:
    """Call `work(first, last)` on one range of the batch in each thread, and return whether every call succeeded."""
    threads = min(threads, size)
    if threads == 1:
        return work(0, size)
    pool = _pool(threads - 1, os.getpid())
    others = [pool.submit(work, size * share // threads, size * (share + 1) // threads) for share in range(1, threads)]
    return all([work(0, size // threads), *(other.result() for other in others)])


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(workers, thread_name_prefix="hmarl")
