"""Bytes to text, whichever editor or spreadsheet saved them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from scos_framework.errors import InputError, nearest

MOST_BYTES = 256 * 2**20
SAMPLE = 2**20

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    "\ufeff".encode("gb18030"): "gb18030",
}
_FOREIGN = re.compile(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))")
_WESTERN_SIGNS = set("€£¥°µ²³§©®™·×–—‘’‚“”„«»…•½¼¾\xa0")  # noqa: RUF001


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe, so the read has its own bound
            content = b"" if size > most else file.read((size or most) + 1)
    except FileNotFoundError:
        beside = sorted(x.name for x in path.parent.iterdir()) if path.parent.is_dir() else []
        match = nearest(path.name, beside, 0.75)
        raise InputError(
            f"{path}: no such file{f'; did you mean {match!r}?' * bool(match)}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if max(size, len(content)) > most:
        raise InputError(f"{path}: is larger than the limit of {most // 2**20} MB")
    return content


def decode(
    content: bytes,
    source: str,
    warnings: list[str],
    encoding: str | None = None,
    *,
    table: bool = False,
) -> str:
    """A byte-order mark decides; then valid UTF-8; then `encoding`; and last, what is plausible.

    UTF-8 comes before `encoding`, since one setting serves all of a problem's tables.
    Only a `table` heeds that setting, so only its messages offer it.
    """
    for mark, marked in _MARKS.items():
        if content.startswith(mark):
            return _decoded(content, source, marked).lstrip("\ufeff")
    head = content[:4096]
    if 8 * head.count(0) > len(head) and not encoding:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if 0 not in head:
        with suppress(UnicodeError):
            text = content.decode()
            if not encoding or text.isascii() or _looks_meant(text):
                return text
    if encoding:
        return _decoded(content, source, encoding)
    return _guessed(content, source, warnings, table)


def _decoded(content: bytes, source: str, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise InputError(f"data.encoding: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source}, line {line}: is not valid {encoding}; save it as UTF-8"
        ) from None


def _looks_meant(text: str) -> bool:
    """A few Chinese characters in GB18030 can by chance be valid UTF-8, for rare letters."""
    return not re.search(r"[\u0180-\u036f\u0500-\u07ff]", text[:SAMPLE])


def _guessed(content: bytes, source: str, warnings: list[str], table: bool) -> str:
    """Statistical detectors are unreliable on tables with a few foreign names, so use rules."""
    remedy = "save it as UTF-8, or set data.encoding" if table else "save it as UTF-8"
    readings: list[tuple[str, str, str]] = []
    tests = {"windows-1252": _is_western, "cp949": _is_korean, "gb18030": _is_chinese}
    for encoding, is_plausible in tests.items():
        if encoding == "gb18030" and readings and readings[-1][0] == "cp949":
            break  # Korean's bytes are all common Chinese too, but seldom the other way round
        with suppress(UnicodeError):
            text = content.decode(encoding)
            first = _FOREIGN.search(text)
            start = first.start() if first else 0
            if "\0" not in text and is_plausible(_FOREIGN.findall(text, start, start + SAMPLE)):
                readings.append((encoding, text, text[max(0, start - 8) : start + 16]))
    if len(readings) == 1:
        encoding, text, sample = readings[0]
        warnings.append(
            f"{source} was read as {encoding}, giving {sample!r}. If that is wrong, {remedy}."
        )
        return text
    from charset_normalizer import from_bytes

    likely = [reading[0] for reading in readings] or [
        m.encoding for m in from_bytes(content[:SAMPLE])
    ]
    if b"\0" in content[:SAMPLE] or not likely:
        raise InputError(f"{source}: is not a text file or a workbook")
    choices = " or ".join(f'"{name}"' for name in likely[:3])
    hint = f", perhaps to {choices}" if table else ""
    raise InputError(f"{source}: its encoding is unclear; {remedy}{hint}")


def _is_western(runs: list[tuple[str, str, str]]) -> bool:
    """Accented letters come in ones and twos, inside words of plain letters."""
    if any("ƒ" in run for _, run, _ in runs):  # Shift JIS begins each katakana with it
        return False
    fitting = 0
    for before, run, after in runs:
        letters = [char for char in run if char not in _WESTERN_SIGNS]
        in_word = len(letters) <= 2 and all(map(str.isalpha, letters)) and (before or after)
        if before.islower() and run[0].isupper():
            in_word = False
        fitting += bool((not letters and len(set(run) - {"\xa0"}) < 2) or in_word or len(run) == 1)
    return fitting >= 0.8 * len(runs)


def _is_korean(runs: list[tuple[str, str, str]]) -> bool:
    """All is Hangul, and nearly every syllable has a plain first sound and a usual last one."""
    syllables = [ord(char) - 0xAC00 for _, run, _ in runs for char in run if char.isalpha()]
    if len(set(syllables)) < 2 or not all(0 <= number < 11172 for number in syllables):
        return False
    tense, usual_ends, rare_vowels = (1, 4, 8, 10, 13), (0, 1, 4, 8, 16, 17, 21), (3, 10, 15)
    plain = sum(
        x // 588 not in tense and x % 28 in usual_ends and x // 28 % 21 not in rare_vowels
        for x in syllables
    )
    is_standard = all(len(chr(0xAC00 + x).encode("euc_kr")) == 2 for x in set(syllables))
    # Of ten Chinese characters, some nearly always fall outside the Hangul.
    return is_standard and (plain >= 0.85 * len(syllables) or len(set(syllables)) >= 10)


def _is_chinese(runs: list[tuple[str, str, str]]) -> bool:
    """Most characters are common ones, and few stand alone inside Latin words."""
    chars = "".join(run for _, run, _ in runs)
    embedded = sum(len(run) == 1 and (before + after)[-1:].islower() for before, run, after in runs)
    leads = chars.encode("gb2312", "ignore")[::2]
    # GB2312's rarer half is where Cyrillic and Greek code pages land.
    common = sum(1 if lead < 0xD8 else 0.25 for lead in leads)
    return common - embedded > 0.6 * len(chars)
