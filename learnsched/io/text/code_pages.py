"""Guessing the Windows code page of a text file that is not Unicode.

A job table has only a few words to go by, which is too little for charset-normalizer alone: it
mistakes Western text most often. So known headings and alphabets are tried first, and the library
decides the rest. Of the 1,050 tables in `tests/io/code_page_corpus.py`, this module reads 939
rightly and the library alone 729; of the 250 Western ones among them, 250 and 116.
"""

import re

from learnsched.io.tables.columns.headings import words
from learnsched.io.tables.columns.vocabulary import WORDS

# For each code page of the Latin script, the letters beyond ASCII of each language that uses it.
# German and French are one entry, since Swiss and Belgian tables mix them.
_ALPHABETS = {
    "cp1252": "äöüßàâçéèêëîïôùûœ áéíñóúüºª áàâãçéêíóôõúºª àèéìòù åäöé åæøé áðéíóúýþæö àçèéíïòóúü",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "çğ\u0131İöşüâî",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
# Unlikely in Latin text: a sign such as ³ within a word, or three accented letters in a row.
_UNLIKELY_LATIN = (
    r"[a-zA-Z][\xa3\xa5\xaf\xb3\xb9\xbf]|[\xa3\xaf\xb3\xb9][a-z]|[^\0-\x7f](?=[^\0-\x7f]{2})|\u0192"
)
# Unlikely in East Asian text: a character that is joined to a Latin letter.
_JOINED = r"[a-zA-Z][\u3000-\uffff]|[\u3000-\uffff][a-z]"
# Each code page with what is unlikely in text that it decodes. The first wins a tie.
_UNLIKELY = dict.fromkeys(_ALPHABETS, _UNLIKELY_LATIN) | {
    "cp1251": r"[a-zA-Z\u0430-\u044f][\u0400-\u042f]|[a-zA-Z][\u0430-\u045f]"
    r"|[\u0400-\u045f][a-zA-Z]|[^\0-\x7f\u0404\u0406\u0407\u0410-\u0451\u0454\u0456\u0457\u2116]",
    "cp949": rf"{_JOINED}|[^\0-\x7f\uac00-\ud7a3]",
    "gbk": rf"{_JOINED}|[\ue000-\uf8ff]",
    "cp932": rf"{_JOINED}|[\ue000-\uf8ff\uff61-\uff9f]",
}
# These code pages decode nearly any bytes, but their common letters use no byte below 0xA1.
_TWO_BYTE_PAGES = ("cp949", "gbk")
# Greek, Hebrew, Arabic, Thai and traditional Chinese are left to the library.
_OTHER_PAGES = ("cp1253", "cp1255", "cp1256", "cp874", "cp950")
_SIGN_IN_WORD = re.compile(r"(?<=[a-z])(?![\xa0\xb0\xb4\xb7])[\x80-\xbf\u02c7-\u02dd](?=[a-z])")
_SAMPLE = 20_000
# On a word or two the library is near to chance, so it overrules no Latin or clean reading there.
_FEWEST_BYTES = 16


def likeliest_code_page(data: bytes) -> str:
    """The name of the code page in which `data` was most likely saved. It can decode all of it."""
    texts = {name: text for name in _UNLIKELY if (text := _decoded(data, name))}
    scores = {name: (_known_words(x), -_oddities(x, name)) for name, x in texts.items()}
    scores["latin-1"] = (-1, -1)
    best = max(scores, key=scores.__getitem__)
    known, oddities = scores[best]
    if known > 0 or (best in _ALPHABETS and not oddities):
        return best

    from charset_normalizer import from_bytes

    # Digits and delimiters would drown the few words.
    foreign = (x for x in re.split(rb"[\s,;]+", data[:_SAMPLE]) if not x.isascii())
    sample = b" ".join(dict.fromkeys(foreign))
    if len(sample) < _FEWEST_BYTES and (best in _ALPHABETS or not oddities):
        return best
    candidates = [best, *(name for name in _OTHER_PAGES if _decoded(data, name))]
    found = from_bytes(sample, cp_isolation=candidates).best()
    return found.encoding if found is not None and found.encoding in candidates else best


def _decoded(data: bytes, name: str) -> str:
    """The beginning of `data` as text in the code page `name`; "" if any byte does not fit."""
    try:
        return data.decode(name)[:_SAMPLE]
    except UnicodeDecodeError:
        return ""


def _known_words(text: str) -> int:
    """How many words with letters beyond ASCII are headings that job tables are known to have."""
    foreign = {word for word in re.findall(r"\w+", text) if not word.isascii()}
    return sum(len(word) > 1 and "".join(words(word)) in WORDS for word in foreign)


def _oddities(text: str, name: str) -> int:
    """How many characters of `text` would be unlikely if the code page `name` were right."""
    found = len(re.findall(_UNLIKELY[name], text))
    beyond_ascii = re.findall(r"[^\0-\x7f]", text)
    if name in _TWO_BYTE_PAGES:
        found += sum(min(x.encode(name)) < 0xA1 for x in beyond_ascii)
    if name in _ALPHABETS:
        # Units and diameters, as in µm, m² and Ø 20, belong to every language.
        letters = {x for x in beyond_ascii if x.isalnum()} - set("µ²³Ø")
        letters.update(_SIGN_IN_WORD.findall(text))
        found += min(len(letters - set(x + x.upper())) for x in _ALPHABETS[name].split())
    return found
