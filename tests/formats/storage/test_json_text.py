import json

import pytest

from mcopt.formats.storage.json_text import parse_json, write_json
from tests.formats.samples import problems


def test_each_record_has_a_line_whatever_its_names_hold(tmp_path):
    records = [{"id": "a},\n{\0", "to": ["],\n[", "é"]}, {"id": '}, {"', "to": []}]
    data = {"records": records, "points": [[1, None], [2.5, 3]]}
    write_json(tmp_path / "a.json", data)
    text = (tmp_path / "a.json").read_text(encoding="utf-8")
    assert json.loads(text) == data
    lines = [line.strip().rstrip(",") for line in text.splitlines() if line.startswith(4 * " ")]
    assert lines == [json.dumps(each, ensure_ascii=False) for each in records + data["points"]]


@pytest.mark.parametrize("text", ["[1, ]", '{"a": 1,\n}'])
def test_a_trailing_comma_is_named_however_python_words_it(text, monkeypatch):
    def as_newer_pythons(*_, **__):
        message = "Illegal trailing comma before end of array"
        raise json.JSONDecodeError(message, text, text.index(","))

    assert problems(parse_json, text)[0].endswith("a comma follows the last item")
    monkeypatch.setattr(json, "loads", as_newer_pythons)
    assert problems(parse_json, text)[0].endswith("a comma follows the last item")
