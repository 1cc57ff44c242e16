"""A file gives the same circuit however it was saved, or an error that says why not."""

import codecs
import gc

import pytest

import lambdaq_qiskit as lq
from lambdaq_qiskit.frontends import source

TEXT = "-- Zustand |ψ⟩, 量子\nfun main = κ q : Qubit .\n  q ← gate H q; -- é\n\tgate meas q\n"
SAVED = {
    "utf-8 with a mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "utf-16 big-endian unmarked": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no-break spaces": TEXT.replace(" ", "\xa0").encode(),
    "ctrl-z": f"{TEXT}\x1a".encode(),
    "code page": TEXT.replace("κ", "/").replace("←", "<-").encode("cp1252", "replace"),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_same_circuit_from_any_form(form, tmp_path):
    path = tmp_path / "naïve program.LQ"
    path.write_bytes(SAVED[form])
    assert [item.name for item in lq.load(path).data] == ["h", "measure"]


def test_places_do_not_count_the_mark_or_carriage_returns(tmp_path):
    path = tmp_path / "a.lq"
    path.write_bytes(TEXT.replace("H q", "H r").replace("\n", "\r\n").encode("utf-16"))
    with pytest.raises(lq.LambdaQError, match=r"a\.lq:3:14\n"):
        lq.load(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("absent.lq", None, "cannot read .*absent.lq: No such file"),
        ("", None, "cannot read .*: Is a directory"),
        ("binary.lq", bytes(range(256)), "binary.lq: it is not a text file"),
        ("greek.lq", "fun main = κ".encode("cp1253"), "(?s)not valid UTF-8.*greek.lq:1:12"),
        ("large.lq", b" " * 2**20 + b" ", "large.lq is larger than the limit of 1 MiB"),
        ("notes.txt", b"", "cannot tell the language of .*notes.txt"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read(name, content, message, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_SOURCE_BYTES", 2**20)
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(lq.LambdaQError, match=message):
        lq.load(tmp_path / name)


def test_loading_leaves_the_garbage_collector_as_it_was():
    before = gc.get_threshold()
    with pytest.raises(lq.LambdaQError):
        lq.loads("fun")
    assert gc.get_threshold() == before


def test_a_message_holds_nothing_that_a_terminal_would_act_on():
    with pytest.raises(lq.LambdaQError) as caught:
        lq.loads("fun a = b -- \x1b[2J")
    assert "fun a = b -- \ufffd[2J" in str(caught.value)
