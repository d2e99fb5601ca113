"""Where jobs are supervised: by threads of this process, or by the workers of a Dask scheduler."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from kingpost.benchmarking.isolation import isolated
from kingpost.benchmarking.job import Ending, Job
from kingpost.models.errors import InputError
from kingpost.models.values import count

Finished = Callable[[int, Ending], None]
_CONNECTING = 10.0


def require_pool(workers: int | None, scheduler: str | None) -> None:
    if workers is not None:
        count(workers, "workers", 1)
    if scheduler is None:
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"expected an address such as tcp://127.0.0.1:8786, got {scheduler!r:.60}", "scheduler")
    if workers is not None:
        raise InputError("counts local workers, and a scheduler has its own; leave one of the two out", "workers")
    if not find_spec("distributed"):
        raise InputError('needs Dask; run: pip install "kingpost[cluster]"', "scheduler")


def run_jobs(jobs: Sequence[Job], finished: Finished, workers: int, scheduler: str | None) -> None:
    """Call `finished(position, ending)` once for each job, as it ends. Any exception abandons the rest."""
    if jobs and scheduler is not None:
        _on_cluster(jobs, finished, scheduler)
        return
    stop = threading.Event()
    pool = ThreadPoolExecutor(int(workers))
    try:
        places = {pool.submit(isolated, job, stop.is_set): place for place, job in enumerate(jobs)}
        for future in as_completed(places):
            finished(places[future], future.result())
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: Sequence[Job], finished: Finished, address: str) -> None:
    """Dask itself gives the job of a lost worker to another."""
    distributed: Any = import_module("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "start one with `dask scheduler`, and give the address that it prints"
        raise InputError(f"no scheduler answers at {address} ({error}); {cure}", "scheduler") from None
    with _quiet_client(), client:
        futures = client.map(_on_worker, jobs, pure=False)
        places = {future.key: place for place, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                ending = future.result()
            except distributed.KilledWorker:
                ending = Ending(failure="crashed", reason="every Dask worker that took this run died")
            except (CancelledError, Exception) as error:  # the cluster's fault, not the run's, so it gets no row
                cure = "see that the scheduler is up and that every worker has this Kingpost, then run again"
                raise InputError(f"the cluster failed ({error!r:.200}); {cure}", "scheduler") from None
            finished(places[future.key], ending)
            future.release()


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Dask logs a traceback when it loses its scheduler, of which our one message says enough."""

    def without_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(without_traceback)
    try:
        yield
    finally:
        logger.removeFilter(without_traceback)


def _on_worker(job: Job) -> Ending:
    worker = import_module("distributed").get_worker()
    key = worker.get_current_task()

    def abandoned() -> bool:
        """Dask cannot stop a task that has begun. It only marks it, when the client leaves."""
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled"

    ending = isolated(job, abandoned)
    if ending.reason == "abandoned":
        # Should the scheduler want the task after all, it must not take this for the run's own end.
        raise import_module("distributed").Reschedule
    return ending
