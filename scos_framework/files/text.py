"""Bytes to text, whichever editor or spreadsheet saved them."""

from pathlib import Path

from scos_framework.errors import InputError, suggestion

MOST_BYTES = 256 * 2**20


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe, so the read has its own bound
            content = b"" if size > most else file.read((size or most) + 1)
    except FileNotFoundError:
        beside = sorted(x.name for x in path.parent.iterdir()) if path.parent.is_dir() else []
        hint = suggestion(path.name, beside)
        raise InputError(f"{path}: no such file{hint if 'did you' in hint else ''}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if max(size, len(content)) > most:
        raise InputError(f"{path}: is larger than the limit of {most // 2**20} MB")
    return content


def decode(content: bytes, source: str, encoding: str | None, warnings: list[str]) -> str:
    try:
        return content.decode(encoding or "utf-8-sig")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{source}: cannot be decoded ({error}); set data.encoding") from None
