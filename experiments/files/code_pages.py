"""Tell which Windows code page a file is in, from as little as one word.

A table is nearly all digits, which is too little for detectors that count letters. So each reading is charged the
rough number of bits that its characters would cost in that language, and the cheapest wins. A wrong code page gives
rare characters, and words that mix scripts or letter cases.
"""

import locale
import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise

# The letters beyond ASCII that each single-byte page is commonly used for. Earlier pages win ties.
_ALPHABETS = {
    "cp1252": ("äöüßé", "éèêàâçôîûùëïœ", "áéíóúñü", "ãõçáéíóúêâôà", "åäöæøé", "àèéìòù"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžľô", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıİöşü",),
    "cp1251": ("абвгдежзийклмнопрстуфхцчшыьяюіїє",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώ",),
    "cp850": ("äöüßé", "éèêàâçôîûùëï", "áéíóúñü"),
    "mac_roman": ("äöüßé", "éèêàâçôîûùëï", "áéíóúñü"),
}
# For each double-byte page, the range of codes that holds its everyday characters.
_EVERYDAY = {
    "cp949": (0xB0A1, 0xC8FE),
    "cp932": (0x889F, 0x9872),
    "gbk": (0xB0A1, 0xD7F9),
    "cp950": (0xA440, 0xC67E),
}
_SIGNS = "°²³µ±×·–—‘’“”€£§…\u00a0℃㎡㎥㎜㎝㎏％（）：，、。\u3000φγ"
# Nearly every Korean syllable ends in no consonant, or in ㄱ, ㄴ, ㄹ, ㅁ, ㅂ or ㅇ. These are their Unicode indices.
_COMMON_FINALS = (0, 1, 4, 8, 16, 17, 21)
_LETTER_BITS, _SIGN_BITS, _SYLLABLE_BITS, _IDEOGRAPH_BITS, _ODD_BITS = 5, 7, 8, 10, 20
_ENOUGH_BYTES = 20_000
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")


def likeliest_code_page(content: bytes, expected: Collection[str] = ()) -> str | None:
    # From the line of the first byte beyond ASCII, which starts with a whole character in every page.
    first = _BEYOND_ASCII.search(content)
    start = max(content.rfind(b"\n", 0, first.start()), first.start() - _ENOUGH_BYTES // 2, 0) if first else 0
    telling = content[start : start + _ENOUGH_BYTES]
    costs = {}
    for page in (*_ALPHABETS, *_EVERYDAY):
        try:
            content.decode(page)
        except UnicodeDecodeError:
            continue
        sample = telling.decode(page, "ignore")
        lowered = sample.casefold()
        found = sum(word.casefold() in lowered for word in expected if not word.isascii())
        words = [word for word in _WORD.findall(sample) if not word.isascii()]
        bits = _bits(page, words)
        # This machine's own page is likelier than any other, and those of DOS and old Macs are rare.
        bits += -_LETTER_BITS * (page == locale.getencoding()) + _LETTER_BITS * (page in ("cp850", "mac_roman"))
        costs[page] = (-found, bits)
    return min(costs, key=costs.__getitem__, default=None)


def _bits(page: str, words: list[str]) -> int:
    letters = [letter for word in words for letter in word if not letter.isascii()]
    if page in _EVERYDAY:
        spelling = sum(_double_byte_bits(page, letter) for letter in letters)
    else:
        spelling = min(sum(_single_byte_bits(alphabet, letter) for letter in letters) for alphabet in _ALPHABETS[page])
    return spelling + sum(map(_shape_bits, words))


def _single_byte_bits(alphabet: str, letter: str) -> int:
    if letter in alphabet or letter.lower() in alphabet:
        return _LETTER_BITS + letter.isupper()
    return _SIGN_BITS if letter in _SIGNS else _ODD_BITS


def _double_byte_bits(page: str, letter: str) -> int:
    if letter in _SIGNS or (page == "cp932" and "ぁ" <= letter <= "ー"):
        return _SYLLABLE_BITS
    code = letter.encode(page, "replace")
    first, last = _EVERYDAY[page]
    if not first <= int.from_bytes(code) <= last or (page in ("cp949", "gbk") and code[-1] < 0xA1):
        return _ODD_BITS
    if page == "cp949":
        return _SYLLABLE_BITS if (ord(letter) - ord("가")) % 28 in _COMMON_FINALS else 2 * _SYLLABLE_BITS
    return _IDEOGRAPH_BITS


def _shape_bits(word: str) -> int:
    """The cost of neighbours that seldom meet in a real word."""
    # Read as Polish, m³ would be mł.
    bits = -_LETTER_BITS if word.endswith(("m²", "m³")) else 0
    for left, right in pairwise(word):
        if left.isascii() and right.isascii():
            continue
        scripts = {_script(left), _script(right)}
        if left in _SIGNS or right in _SIGNS:
            # A sign stands beside a unit, as in m³, and seldom beside a letter beyond ASCII.
            bits += 0 if left.isascii() or right.isascii() else _LETTER_BITS
        elif len(scripts) > 1 and not scripts <= {"CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"}:
            bits += _SIGN_BITS
        elif left.islower() and right.isupper():
            bits += _ODD_BITS
        elif scripts == {"LATIN"} and not left.isascii() and not right.isascii():
            bits += _LETTER_BITS // 2
    return bits


def _script(letter: str) -> str:
    return unicodedata.name(letter, "").partition(" ")[0]
