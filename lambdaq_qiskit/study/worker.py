"""A worker process: reads pickled jobs from stdin, and answers on stdout until stdin closes."""

import os
import pickle
import queue
import sys
import threading
import warnings
from typing import Any

from lambdaq_qiskit.errors import LambdaQError


def serve() -> None:
    """Send None whenever a job's clock starts, then the job's values."""
    answers = os.fdopen(os.dup(1), "wb")
    # What a plugin prints must not mix with the answers.
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()

    def send(message: dict[str, Any] | None) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    while True:
        request = requests.get()
        try:
            send(pickle.loads(request).run(lambda: send(None)))
        # A Rust panic and `sys.exit` are failures of the case too.
        except BaseException as error:
            kind = "" if isinstance(error, LambdaQError) else f"{type(error).__name__}: "
            send({"status": "failed", "message": f"{kind}{getattr(error, 'message', error)}"})


def _listen(requests: "queue.SimpleQueue[bytes]") -> None:
    """Also ends the process, mid-job if need be, when the study has been killed."""
    try:
        # Not `sys.stdin`, whose lock a forked child of a plugin would inherit held.
        with os.fdopen(os.dup(sys.stdin.fileno()), "rb") as stream:
            while True:
                requests.put(pickle.load(stream))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
