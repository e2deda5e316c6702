"""Compressed files and spreadsheets."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from codes_for_tests import FIVE, STEANE
from files_for_tests import load, said
from oracles import xz_rows

import qenum
from qenum.adapters.files import recognise

TEXT = "\n".join(FIVE).encode()
HAMMING = xz_rows(STEANE)[:3, :7].tolist()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_every_stream_counts(pack, monkeypatch):
    first, second = pack(TEXT[:12]), pack(TEXT[12:])
    assert load(first + second) == qenum.as_code(FIVE)
    for damaged, cause in [
        (first + second[:-3], "is cut short"),
        (first + b"?" + second[1:], "(gzip|bzip2|xz) file cannot be read"),
        (pack(first), "packed twice over"),
    ]:
        with pytest.raises(qenum.CodeError, match=cause):
            load(damaged)
    monkeypatch.setattr(recognise, "MAX_FILE_BYTES", 1000)
    with pytest.raises(qenum.CodeError, match="unpacks to over the limit"):
        load(pack(TEXT + b"\n" * 2000))


def test_the_inner_suffix_counts():
    flipped = qenum.as_code(["-ZI", "-IZ"])
    assert load(gzip.compress(b"X 0 1"), name="a.STIM.gz") == flipped
    assert load(zipped({"a.stim": "X 0 1"})) == flipped


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({"a": TEXT, "b": TEXT}), "holds 2 files"),
        (zipped({"mimetype": "x", "content.xml": ""}), "OpenDocument"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (b"Octave-1-L\0\2\0\0\0Hx", "save -v7"),
    ],
)
def test_formats_that_are_not_read_are_named(data, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(data)


def workbook(**sheets):
    openpyxl = pytest.importorskip("openpyxl")
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_sheet_is_a_table():
    for rows in (xz_rows(FIVE).tolist(), [[word] for word in FIVE], list(map(list, FIVE))):
        assert load(workbook(Mine=rows)) == qenum.as_code(FIVE)
    shifted = [[], *([None, *row] for row in xz_rows(FIVE).astype(bool).tolist())]
    assert "B2:K5 of the sheet 'Mine'" in said(load(workbook(Mine=shifted)))


def test_sheets_are_chosen_by_name():
    code = load(workbook(Notes=[["Steane"]], Hz=HAMMING, Hx=HAMMING))
    assert code == qenum.as_code(STEANE)
    assert "passed over: the sheet 'Notes'" in said(code)
    assert load(workbook(One=[["Read me"]], Two=[[word] for word in FIVE])) == qenum.as_code(FIVE)


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Hx": [[1, 1, 1, 1]]}, "hx but no hz"),
        ({"One": HAMMING, "Two": HAMMING}, "holds 'One', 'Two'"),
        ({"Mine": [[1, "=1-1"]]}, "B1.*formula"),
        ({"Mine": [[1, 0], [1, "#N/A"]]}, "B2.*#N/A"),
        ({"Mine": [[1, 0, 0, 1], [1, "O", 0, 1]]}, "sheet 'Mine'.*Line 2.*has 'O' where"),
    ],
)
def test_faults_in_a_workbook_are_named(sheets, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(workbook(**sheets))
