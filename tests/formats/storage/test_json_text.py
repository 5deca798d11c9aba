import json

from mcopt.formats.storage.json_text import write_json


def test_each_record_has_a_line_whatever_its_names_hold(tmp_path):
    records = [{"id": "a},\n{\0", "to": ["],\n[", "é"]}, {"id": '}, {"', "to": []}]
    data = {"records": records, "points": [[1, None], [2.5, 3]]}
    write_json(tmp_path / "a.json", data)
    text = (tmp_path / "a.json").read_text(encoding="utf-8")
    assert json.loads(text) == data
    lines = [line.strip().rstrip(",") for line in text.splitlines() if line.startswith(4 * " ")]
    assert lines == [json.dumps(each, ensure_ascii=False) for each in records + data["points"]]
