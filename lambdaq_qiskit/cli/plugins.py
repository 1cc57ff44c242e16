"""`lambdaq plugins`."""

import json
import sys
import textwrap
from contextlib import suppress

from lambdaq_qiskit.cli import options
from lambdaq_qiskit.cli.terminal import print_table
from lambdaq_qiskit.errors import LambdaQError


def command(as_json: options.Json = False) -> None:
    """List the installed stage plugins, languages and backends."""
    from qiskit.transpiler.preset_passmanagers.plugin import list_stage_plugins

    from lambdaq_qiskit.backends.compiling import STAGES
    from lambdaq_qiskit.backends.devices import fake_backends
    from lambdaq_qiskit.frontends import languages

    stages = {stage: sorted(list_stage_plugins(stage)) for stage in STAGES}
    extensions = {name: list(language.extensions) for name, language in languages().items()}
    backends = ["aer"]
    with suppress(LambdaQError):
        backends += sorted(fake_backends())
    if as_json:
        listing = {"stages": stages, "languages": extensions, "backends": backends, "format": 1}
        print(json.dumps(listing))
        return
    for headings, names in (["Stage", "Plugins"], stages), (["Language", "Extensions"], extensions):
        rows = [[name, ", ".join(items)] for name, items in names.items()]
        print_table(headings, rows, sys.stdout, numbers=False)
        print()
    hint = "" if len(backends) > 1 else " (the `ibm` extra adds IBM's)"
    print(textwrap.fill(f"Backends: {', '.join(backends)}{hint}", 80))
