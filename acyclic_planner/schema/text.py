"""The bytes of a DDL or query file as text, decoded as a stream."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import BinaryIO, cast

from acyclic_planner.errors import InputError

FilePath = str | os.PathLike[str]
STDIN = "-"

_CHUNK_BYTES = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_GZIP_MAGIC = b"\x1f\x8b"
_NOT_TEXT = {
    rb"PGDMP": "a pg_dump archive; turn it into SQL with pg_restore --schema-only -f -",
    rb"toc\.dat\0": "a pg_dump archive; turn it into SQL with pg_restore --schema-only -f -",
    rb"PK\x03\x04": "a zip archive; unpack it first",
    rb"(?s:.{257})ustar[\0 ][0 ][0\0]": "a tar archive; unpack it first",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip; unpack it first",
    rb"TAPE\0": "a SQL Server backup; restore it and script its schema",
    rb"PAR1\x15": "a Parquet file; name the folder that holds it",
}
# How pg_dump and mysqldump name the encoding that they write.
_DECLARATION = re.compile(
    rb"^(?:/\*!\d+ )?SET (?:client_encoding\s*(?:=|TO)|NAMES)\s*'?(\w+)", re.IGNORECASE | re.M
)
_CODECS = {
    **{f"win{page}": f"cp{page}" for page in (866, 874, *range(1250, 1259))},
    **{f"cp{page}": f"cp{page}" for page in (850, 852, 866, 932, *range(1250, 1259))},
    **{f"iso_8859_{part}": f"iso8859_{part}" for part in range(5, 9)},
    **{name: name for name in ("big5", "gb2312", "gb18030", "gbk", "euc_jp", "euc_kr", "latin2")},
    **{"latin1": "cp1252", "latin5": "iso8859_9", "latin9": "iso8859_15", "sjis": "cp932"},
    **{"koi8r": "koi8_r", "koi8u": "koi8_u", "ujis": "euc_jp", "euckr": "euc_kr"},
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_text(path: FilePath) -> str:
    """The text of a file, or of standard input for "-", with "\\n" for every line end.

    The file may be gzipped, and in UTF-8, UTF-16 or UTF-32, with or without a mark. Other bytes
    are read in the code page that the file declares, or else as Windows-1252.
    """
    return decode_stray_bytes("".join(read_chunks(path)))


def read_chunks(path: FilePath, *, translate: bool = True) -> Iterator[str]:
    """The text in pieces. Pass what you keep of it through `decode_stray_bytes`.

    Every line end becomes "\\n", unless `translate` is false.
    """
    blocks = _read_blocks(path)
    head = next(blocks, b"")
    for signature, description in _NOT_TEXT.items():
        if re.match(signature, head):
            raise InputError(f"{label_of(path)}: this is {description}")
    newlines = io.IncrementalNewlineDecoder(_decoder_for(head), translate)
    for block in chain([head], blocks):
        yield newlines.decode(block)
    yield newlines.decode(b"", final=True)


def is_bytewise(path: FilePath) -> bool:
    """Whether the file has one byte for each ASCII character, as UTF-16 and UTF-32 do not."""
    return b"\0" not in next(_read_blocks(path), b"")[:4096]


def decode_stray_bytes(text: str) -> str:
    """Read as Windows-1252 what was not UTF-8. It is too slow to do for data that is skipped."""
    return (
        text.translate(_WINDOWS_1252) if not text.isascii() and _STRAY_BYTE.search(text) else text
    )


def label_of(path: FilePath) -> str:
    """What messages call the file."""
    return "stdin" if path == STDIN else os.fspath(path)


class _Rewound:
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def read(self, size: int = -1) -> bytes:
        return self._head.read(size) or self._rest.read(size)


def _read_blocks(path: FilePath) -> Iterator[bytes]:
    try:
        with ExitStack() as stack:
            stream = sys.stdin.buffer if path == STDIN else stack.enter_context(open(path, "rb"))
            block = stream.read(_CHUNK_BYTES)
            if block.startswith(_GZIP_MAGIC):
                packed = cast(BinaryIO, _Rewound(block, stream))
                stream = cast(BinaryIO, stack.enter_context(gzip.open(packed)))
                block = stream.read(_CHUNK_BYTES)
            while block:
                yield block
                block = stream.read(_CHUNK_BYTES)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{label_of(path)}: the gzip file is damaged ({error})") from error
    except OSError as error:
        raise InputError(f"{label_of(path)}: {(error.strerror or str(error)).lower()}") from error


def _decoder_for(head: bytes) -> codecs.IncrementalDecoder:
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(head[:4096]) or _declared(head) or "utf-8"
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    return codecs.getincrementaldecoder(encoding)(errors)


def _unmarked_utf16(head: bytes) -> str | None:
    """SQL is mostly ASCII, so in UTF-16 every other byte is mostly zero."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 8 > len(head):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _declared(head: bytes) -> str | None:
    """The code page that a dump names, unless an editor has since saved it as UTF-8."""
    declaration = _DECLARATION.search(head, 0, 8192)
    if declaration is None:
        return None
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(head)
    resaved = not text.isascii() and not _STRAY_BYTE.search(text)
    return None if resaved else _CODECS.get(declaration[1].decode().lower())
