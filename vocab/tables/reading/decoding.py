"""From a file's bytes to its text. A code page is not marked, so it is assumed only where it fits."""

import codecs
import re

from domain.errors import Invalid
from vocab.rdf.encoding import decode as decode_marked
from vocab.tables.table import show

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_CODE_PAGE = re.compile(
    r"utf-(8|16|32)(-[lb]e|-sig)?|ascii|cp\d+|iso8859-\d+|mac-\w+|koi8-\w|shift_jis|euc_\w+|gb\w+|big5\w*"
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
#: What other scripts look like in Windows-1252: runs of accents, signs inside words, and rare letters.
_GARBLED = re.compile(
    r"[À-ÿ]{3}|\b[À-ÿ]{2}\b|[^\x00-\x7f]{4}|[ðþÐÞ\ufffd¤¦¨¬¯\u00b8ƒ\u02c6\u02dc]"
    r"|[^\W\d][¡-¬®-³¶¹-¿÷†‡‰\u2039\u203a\u201a„][^\W\d]|(?<!\w)[£¥³¹][^\W\d]|[a-z][£¥¹¿]|[a-ln-z]³"
)
_WESTERN = ("àâæçèéêëîïôœùûü", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòóù", "äåæéöøüß", "àçèéíïòóúü", "áèéëíïóöü")
_OTHERS = {
    "cp1250": ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğ\u0131îöşûü",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž"),
}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def decode(body: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was assumed."""
    if body.startswith(_MARKS):
        return decode_marked(body), []
    if encoding:
        return _as(body, encoding), []
    if b"\0" in body[:2]:
        return _as(body, "utf-16-be" if body[0] == 0 else "utf-16-le"), []
    try:
        return body.decode(), []
    except UnicodeDecodeError as error:
        start = error.start
    if _UTF8_LETTER.search(body):
        raise Invalid(
            f"The file is only partly UTF-8: see {_where(body, start, 'utf-8')}. Type that again and save "
            "the file as UTF-8, or name its code page, as in encoding=windows-1252."
        )
    text, where = body.decode("cp1252", "replace"), _where(body, start, "cp1252")
    if _GARBLED.search(text) or _fits_only_another_page(body):
        raise Invalid(
            f"The file is not UTF-8, and does not tell its code page: see {where}. "
            "Save it as CSV UTF-8 or xlsx, or name the code page, as in encoding=windows-1250."
        )
    return text, [f"The file was read as Windows-1252. If {where} is wrong, name another `encoding`."]


def _where(body: bytes, index: int, encoding: str) -> str:
    before, after = body[max(0, index - 30) : index], body[index : index + 30]
    cell = re.split(rb"[,;\t\r\n]", before)[-1] + re.split(rb"[,;\t\r\n]", after)[0]
    line = body.count(b"\n", 0, index) + 1
    return f"{show(cell.decode(encoding, 'replace'))} on line {line}"


def _fits_only_another_page(body: bytes) -> bool:
    used = bytes(sorted(set(body)))

    def fits(page: str, alphabets: tuple[str, ...]) -> bool:
        signs = _NOT_ASCII.findall(used.decode(page, "replace").lower())
        letters = {sign for sign in signs if sign.isalpha() and sign not in "µºª"}
        return any(letters <= set(alphabet) for alphabet in alphabets)

    return not fits("cp1252", _WESTERN) and any(fits(*other) for other in _OTHERS.items())


def _as(body: bytes, encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    if not _CODE_PAGE.fullmatch(name):
        raise Invalid(f"The encoding {show(encoding)} is not known. Name one such as windows-1250.")
    try:
        return body.decode(name)
    except UnicodeError as error:
        line = body.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise Invalid(f"Line {line} of the file is not valid {name}.") from None
