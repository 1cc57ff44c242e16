"""Puts included files in place, so that they are decoded and screened like the file itself.

Qiskit's own `include` also fails on a file whose gates pass parameters.
"""

import re
from dataclasses import replace
from pathlib import Path

from lambdaq_qiskit.errors import LambdaQError
from lambdaq_qiskit.frontends.diagnostics import error_at
from lambdaq_qiskit.frontends.qasm.screening import code_of
from lambdaq_qiskit.frontends.source import Source, Span, read_source

MAX_INCLUDES = 100

_INCLUDE = re.compile(r'\binclude[ \t]*"(?!qelib1\.inc"|stdgates\.inc")([^"\n]*)"[ \t]*;')


def with_includes(source: Source) -> tuple[Source, str]:
    """`source` with each included file on the line that names it, and the same without comments."""
    folder = source.path.parent if source.path else Path()
    code = code_of(source.text)
    seen: set[str] = set()
    while match := _INCLUDE.search(code):
        place = Span(source, *match.span(1))
        if match[1] in seen:
            raise error_at(place, "Q001", "this file is included twice")
        if len(seen) == MAX_INCLUDES:
            raise error_at(place, "Q001", f"at most {MAX_INCLUDES} files may be included")
        seen.add(match[1])
        try:
            included = " ".join(code_of(read_source(folder / match[1]).text).split())
        except LambdaQError as error:
            raise error_at(place, "Q001", str(error)) from None
        start, end = match.span()
        source = replace(source, text=source.text[:start] + included + source.text[end:])
        code = code[:start] + included + code[end:]
    return source, code
