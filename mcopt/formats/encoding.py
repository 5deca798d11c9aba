"""Bytes to text, however the file was saved."""

import json


def decode(data: bytes) -> str:
    return data.decode(json.detect_encoding(data))
