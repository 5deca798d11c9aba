import codecs

import pytest

from mcopt.formats.storage.encoding import decode
from tests.formats.samples import LINKS, problems, with_warnings


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_reads_without_a_word(encoding, line_end):
    data = LINKS.replace("\n", line_end).encode(encoding)
    assert with_warnings(decode, data, "f") == (LINKS, "")


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("Zürich;Genève;København;A Coruña;São Paulo;Århus;Forlì;5 €;L\u2019Aquila", "cp1252"),
        ("Łódź;Wrocław;Kraków", "cp1250"),
        ("Gdańsk;Poznań", "cp1250"),
        ("Plzeň;České Budějovice", "cp1250"),
        ("Москва;Київ;СПБ", "cp1251"),
        ("東京;大阪;さいたま", "cp932"),
        ("서울;부산", "euc_kr"),
        ("北京;上海;深圳", "gb2312"),
    ],
)
def test_a_code_page_is_recognised_and_named(text, code_page):
    read, said = with_warnings(decode, f"from;to\n{text}".encode(code_page), "f.csv")
    assert read == f"from;to\n{text}"
    assert said.startswith(f"f.csv: not UTF-8, so read as code page {code_page}")


def test_a_stated_encoding_settles_what_cannot_be_guessed():
    data = "to;İzmir;Muş".encode("cp1254")
    assert with_warnings(decode, data, "f", "cp1254") == ("to;İzmir;Muş", "")


def test_xml_is_read_as_it_declares_unless_it_was_saved_again_as_utf8():
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Győr</a>'
    assert decode(text.encode("iso-8859-2"), "f") == decode(text.encode(), "f") == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the file is empty"),
        (codecs.BOM_UTF8 + b" \r\n", "the file is empty"),
        ("Zürich\n".encode() + "Genève".encode("cp1252"), "line 2: the file mixes UTF-8"),
        ("from,to".encode("utf-16")[:-1], "cut off"),
        (bytes(range(128, 256)), "not text"),
        (b'<?xml version="1.0" encoding="rot13"?>\xff', "unknown encoding 'rot13'"),
    ],
)
def test_refusals(data, cause):
    assert cause in problems(decode, data, "f")[0]
