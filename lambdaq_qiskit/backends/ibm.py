"""Every call into qiskit-ibm-runtime's service, and a plain message for each way it can fail."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from qiskit.providers import BackendV2, QiskitBackendNotFoundError

from lambdaq_qiskit.errors import LambdaQError


def runtime(purpose: str) -> Any:
    """The module `qiskit_ibm_runtime`, which `purpose` needs."""
    try:
        import_module("qiskit_ibm_runtime.fake_provider")
        return import_module("qiskit_ibm_runtime")
    except ImportError:
        raise LambdaQError(
            f"{purpose} needs qiskit-ibm-runtime, which the `ibm` extra installs: "
            "pip install qiskit-ibm-runtime"
        ) from None


def hardware_backend(name: str) -> BackendV2:
    """The device with that name, through the user's saved account."""
    service = _service()
    with explained(f"cannot look up {name}"):
        try:
            return service.backend(name)
        except QiskitBackendNotFoundError:
            names = ", ".join(sorted(backend.name for backend in service.backends())) or "none"
            raise LambdaQError(
                f"your IBM account has no backend {name!r}; it has {names}"
            ) from None


def find_job(job_id: str) -> Any:
    """A job submitted earlier."""
    service = _service()
    from qiskit_ibm_runtime.exceptions import RuntimeJobNotFound

    with explained(f"cannot fetch job {job_id}"):
        try:
            return service.job(job_id)
        except RuntimeJobNotFound:
            raise LambdaQError(f"your IBM account has no job {job_id!r}") from None


@contextmanager
def explained(failure: str) -> Iterator[None]:
    """Report whatever a service or a simulator raises as `failure` and its cause."""
    try:
        yield
    except LambdaQError:
        raise
    # The client lets through the errors of several HTTP, authentication and validation libraries.
    except Exception as error:
        cause = getattr(error, "message", None) or str(error) or type(error).__name__
        raise LambdaQError(f"{failure}: {cause}") from error


def _service() -> Any:
    module = runtime("IBM hardware")
    from qiskit_ibm_runtime.accounts import AccountNotFoundError

    with explained("cannot sign in to IBM Quantum"):
        try:
            return module.QiskitRuntimeService()
        except AccountNotFoundError:
            raise LambdaQError(
                "no IBM Quantum account is saved; save one in Python with "
                "qiskit_ibm_runtime.QiskitRuntimeService.save_account(token=..., instance=...)"
            ) from None
