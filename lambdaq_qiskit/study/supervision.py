"""Runs each job in a warm process that can be killed, whichever executor calls it.

A hang or a segmentation fault in native code can be survived only from outside the process, and
`concurrent.futures` can neither time a task out nor outlive a dead worker.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from lambdaq_qiskit.errors import LambdaQError

# For imports, building a backend and compiling kernels, none of which counts against a job.
_PREPARATION_SECONDS = 900.0

_lock = threading.Lock()
_workers: dict[str, list["_Worker"]] = {}
_ended: set[str] = set()


def run_job(study: str, job: Any, timeout: float) -> dict[str, Any]:
    """The job's values; for a job that did not finish, a `status` and a `message`."""
    with _lock:
        if study in _ended:
            return {"status": "skipped", "message": "the study has ended"}
        workers = _workers.setdefault(study, [])
        worker = next((worker for worker in workers if worker.is_free), None)
        if worker is None:
            workers.append(worker := _Worker())
        worker.is_free = False
    return worker.run(job, timeout)


def end_study(study: str) -> None:
    """Stop the processes that this process started for `study`."""
    with _lock:
        _ended.add(study)
        for worker in _workers.pop(study, []):
            worker.stop()


@contextmanager
def executor_for(choice: Executor | str | None, workers: int, study: str) -> Iterator[Executor]:
    """Local processes by default, Dask for `"dask"` or a scheduler's address, or the user's own."""
    with ExitStack() as stack:
        if choice is None:
            choice = stack.enter_context(ThreadPoolExecutor(workers))
        elif isinstance(choice, str):
            client = _dask_client(choice, workers, stack)
            stack.callback(client.run, end_study, study)
            choice = client.get_executor(pure=False)
        if not isinstance(choice, Executor):
            raise LambdaQError(
                f"the executor must be a concurrent.futures.Executor, not {choice!r}"
            )
        stack.callback(end_study, study)
        yield choice


def _dask_client(address: str, workers: int, stack: ExitStack) -> Any:
    if address != "dask" and ":" not in address:
        raise LambdaQError(
            f"unknown executor {address!r}; use `dask` or a scheduler's address, tcp://HOST:PORT"
        )
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise LambdaQError("Dask is not installed; the `study` extra has it") from None
    try:
        if address == "dask":
            # Threads are enough, since each only waits for a process of its own.
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            )
            address = stack.enter_context(cluster).scheduler_address
        return stack.enter_context(Client(address, set_as_default=False))
    except (OSError, ValueError) as error:
        raise LambdaQError(f"cannot reach the Dask scheduler {address}: {error}") from None


class _Worker:
    def __init__(self) -> None:
        self.is_free = True
        self._is_late = False
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - `stop` closes it
        # Its own session keeps Ctrl-C for the study, and lets a kill reach its children too.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lambdaq_qiskit.study.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,
        )

    def run(self, job: Any, timeout: float) -> dict[str, Any]:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        try:
            request = pickle.dumps(pickle.dumps(job))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            self.is_free = True
            return {"status": "failed", "message": f"cannot send it to a worker: {error}"}
        try:
            with self._limit(_PREPARATION_SECONDS):
                requests.write(request)
                requests.flush()
                answer = pickle.load(answers)
            while answer is None:
                with self._limit(timeout):
                    answer = pickle.load(answers)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return self._obituary(timeout)
        self.is_free = not self._is_late
        return answer

    def stop(self) -> None:
        self._kill()
        self._process.wait()
        for stream in self._process.stdin, self._process.stdout, self._log:
            with suppress(OSError):
                assert stream is not None
                stream.close()

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            if self._process.returncode is None and hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()

    @contextmanager
    def _limit(self, seconds: float) -> Iterator[None]:
        def expire() -> None:
            self._is_late = True
            self._kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _obituary(self, timeout: float) -> dict[str, Any]:
        last_words = ""
        with suppress(OSError, ValueError):
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 500))
            last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        self.stop()
        if self._is_late:
            return {"status": "timed out", "message": f"no result in {timeout:g} s"}
        code = self._process.returncode
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return {"status": "crashed", "message": f"{cause}. {last_words}".strip()}
