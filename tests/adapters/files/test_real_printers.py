"""Random codes, as other languages and libraries print them. record_printers.py recorded those."""

import gzip
import io
import json

import pytest
from record_printers import RECORD

import qenum

CASES = json.loads(gzip.decompress(RECORD.read_bytes()))


@pytest.mark.parametrize("name", CASES)
def test_a_printed_code_is_read_back(name):
    case = CASES[name]
    code = qenum.as_code(case["source"], **case["source_options"])
    assert case["texts"]
    for text in case["texts"]:
        assert qenum.load(io.StringIO(text), **case["options"]) == code, text
