"""Finds the installed languages, importing only those that are needed."""

import warnings
from importlib.metadata import EntryPoint
from pathlib import Path

from stevedore import NamedExtensionManager

from lambdaq_qiskit.errors import LambdaQError
from lambdaq_qiskit.frontends.frontend import Frontend

_GROUP = "lambdaq.frontends"
# Where to look first for an extension that is not its plugin's name.
_LIKELY_PLUGIN = {".lq": "lambdaq"}


def languages() -> dict[str, Frontend]:
    """Every installed language, by plugin name. One that fails to load gives a warning."""
    found = {}
    for name in sorted(_installed()):
        try:
            found[name] = language_named(name)
        except LambdaQError as error:
            warnings.warn(str(error), RuntimeWarning, stacklevel=2)
    return found


def language_named(name: str) -> Frontend:
    """The language whose plugin has that name."""
    installed = _installed()
    if name not in installed:
        raise LambdaQError(f"unknown language {name!r}; installed: {', '.join(sorted(installed))}")
    try:
        frontend = installed[name].load()()
        if not isinstance(frontend, Frontend):
            raise TypeError("it is not a subclass of lambdaq_qiskit.frontends.Frontend")
    except Exception as error:
        raise LambdaQError(f"the language plugin {name!r} failed to load: {error}") from error
    return frontend


def language_of(path: Path) -> Frontend:
    """The language that reads files with the extension of `path`."""
    suffix = path.suffix.lower()
    likely = _LIKELY_PLUGIN.get(suffix, suffix[1:])
    if likely in _installed() and suffix in (frontend := language_named(likely)).extensions:
        return frontend
    known = {".qpy"}
    for frontend in languages().values():
        if suffix in frontend.extensions:
            return frontend
        known.update(frontend.extensions)
    raise LambdaQError(
        f"cannot tell the language of {path}: its extension is none of {', '.join(sorted(known))}"
    )


def _installed() -> dict[str, EntryPoint]:
    # With no names, stevedore lists the plugins and imports none. Ours win a clash of names.
    entries = NamedExtensionManager(_GROUP, names=[]).list_entry_points()
    ordered = sorted(entries, key=lambda entry: entry.value.startswith("lambdaq_qiskit."))
    return {entry.name: entry for entry in ordered}
