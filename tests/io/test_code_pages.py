"""Text that is not Unicode is read in the code page that it was saved in."""

import pytest

from learnsched.io.text.decoding import decode
from tests.io.code_page_corpus import tables


@pytest.mark.parametrize(
    ("code_page", "machines"),
    [
        ("cp1252", ("Müller Ø 20", "Découpe", "Baño")),
        ("cp1250", ("Řezání", "Svařování", "Broušení")),
        ("cp1254", ("Taşlama", "Büküm", "Bağlama")),
        ("cp1253", ("Κοπή", "Συγκόλληση", "Διάτρηση")),
        ("cp1256", ("لحام", "طلاء", "تجميع")),
        ("cp874", ("เชื่อม", "พ่นสี", "ประกอบ")),
    ],
)
def test_three_names_show_the_code_page(read, code_page, machines):
    assert read(f"Job,{','.join(machines)}\nA,4,7,9".encode(code_page)).machines == machines


def test_western_and_cyrillic_tables_are_all_read_rightly():
    for code_page, text in tables(3):
        if code_page in ("cp1252", "cp1251"):
            assert decode(text.encode(code_page), None, []) == text.replace("\r", "")
