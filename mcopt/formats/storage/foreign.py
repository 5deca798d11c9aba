"""Recognises formats that mcopt does not read, and says what would do instead."""

from __future__ import annotations

import re

from mcopt.problem.errors import InputError

_READ = (
    "CSV or TSV with a header, xlsx, GML, GraphML, node-link JSON, SNDlib, SteinLib .stp, "
    "PACE .gr and mcopt's own JSON"
)
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\xfd7zXZ": "compressed; unpack it first",
    b"%PDF": "a PDF document; export its table as CSV",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format": "a database",
    b"PAR1\x15": "in Parquet",
}
_SUFFIXES = {".yml": "YAML", ".yaml": "YAML", ".toml": "TOML", ".dot": "DOT", ".gv": "DOT"}
_SIGNS = {
    "DOT": r"^ *(strict )?(di)?graph\b[^\n,;]*\s*\{",
    "Pajek's format": r"(?i)^\*vertices +\d",
    "DIMACS format": r"^p [a-z]+ +\d+ +\d+ *$",
    "BRITE's format": r"^Topology: \( *\d+ Nodes",
    "Matrix Market format": r"\A%%MatrixMarket",
}


def not_read(what: str) -> InputError:
    return InputError(f"the file is {what}. The formats that mcopt reads are {_READ}")


def refuse_foreign_bytes(data: bytes) -> None:
    for signature, what in _SIGNATURES.items():
        if data.startswith(signature):
            raise not_read(what)


def refuse_foreign_text(start: str, suffix: str) -> None:
    signed = (name for name, sign in _SIGNS.items() if re.search(sign, start, re.MULTILINE))
    if name := next(signed, _SUFFIXES.get(suffix)):
        raise not_read(f"in {name}")
