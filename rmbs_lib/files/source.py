"""Opens a file, or the files packed in it, within the limits. Its kind comes from its content, not its name."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from rmbs_lib.errors import InputError

from . import limits
from .text import unicode_encoding

Kind = Literal["text", "xml", "parquet", "workbook", "zip", "gzip", "other"]

_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError)


@dataclass(frozen=True)
class Source:
    """Bytes that can be read from the start as often as needed."""

    name: str
    opener: Callable[[], AbstractContextManager[IO[bytes]]]
    size: int | None  # None if it is only known after unpacking

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The bytes as a stream. Damage found while it is open becomes an InputError."""
        try:
            with self.opener() as stream:
                yield stream
        except _DAMAGE as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.name}: cannot be read ({cause}). Save or fetch it again.") from None

    @cached_property
    def start(self) -> bytes:
        """The first 4 kB."""
        with self.open() as stream:
            return stream.read(4096)

    @cached_property
    def kind(self) -> Kind:
        """What the first bytes show the file to be."""
        if self.start.startswith(b"\x1f\x8b"):
            return "gzip"
        if self.start.startswith(b"PAR1"):
            return "parquet"
        if self.start.startswith(b"\xd0\xcf\x11\xe0"):
            return "workbook"
        if self.start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with self.archive() as archive:
                return "workbook" if {"xl/workbook.xml", "xl/workbook.bin"} & set(archive.namelist()) else "zip"
        text = self.start.decode(unicode_encoding(self.start), errors="replace").lstrip()
        if len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > len(text) / 20 or text.startswith("%PDF"):
            return "other"
        return "xml" if re.match(r"<[?!\w]", text) else "text"

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """A stream that can be read in any order. A packed file is unpacked into memory for it."""
        with self.open() as stream:
            yield stream if isinstance(getattr(stream, "raw", None), io.FileIO) else io.BytesIO(stream.read())

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """The file as a zip archive, once it is known to be within the limits."""
        with self.seekable() as stream:
            try:
                archive = zipfile.ZipFile(stream)
            except ValueError as error:
                raise zipfile.BadZipFile(error) from None
            members = archive.infolist()
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{self.name}: is protected by a password. Unpack it first.")
            unpacked = sum(member.file_size for member in members)
            check_unpacked(self.name, unpacked, sum(member.compress_size for member in members), limits.MAX_XML_BYTES)
            yield archive

    @property
    def limit(self) -> int:
        """The most bytes that a file of its kind may have."""
        return limits.MAX_XML_BYTES if self.kind == "xml" else limits.MAX_TABLE_BYTES


def sources(path: Path) -> list[Source]:
    """The file itself or, if it is a zip or gzip archive, the files in it."""
    try:
        whole = Source(path.name, lambda: path.open("rb"), path.stat().st_size)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None
    if whole.kind == "zip":
        found = _members(whole)
    elif whole.kind == "gzip":
        found = [_gunzipped(whole)]
    else:
        found = [whole]
    for source in found:
        if (source.size or 0) > source.limit:
            raise InputError(f"{source.name}: is over the limit of {source.limit / limits.GB:g} GB. Split it.")
    found = [source for source in found if source.kind not in ("zip", "gzip", "other")]
    if not found:
        raise InputError(
            f"{path.name}: holds no table. Give CSV, xlsx, Parquet or ESMA XML, plain or packed once by zip or gzip."
        )
    return found


def check_unpacked(name: str, unpacked: int, packed: int, limit: int) -> None:
    """Refuses a file that unpacks to more than `limit`, or out of all proportion. Sizes are in bytes."""
    if unpacked > limit:
        raise InputError(f"{name}: unpacks to more than the limit of {limit / limits.GB:g} GB. Split it.")
    if unpacked > max(limits.SMALL_BYTES, limits.MAX_PACKING_RATIO * packed):
        raise InputError(
            f"{name}: unpacks to more than {limits.MAX_PACKING_RATIO} times its size, which is the limit. "
            "If it is what you expect, unpack it yourself."
        )


def _members(whole: Source) -> list[Source]:
    def member(name: str, size: int) -> Source:
        @contextmanager
        def opener() -> Iterator[IO[bytes]]:
            with whole.archive() as archive, archive.open(name) as stream:
                yield stream

        return Source(f"{whole.name}/{name}", opener, size)

    with whole.archive() as archive:
        files = [info for info in archive.infolist() if info.file_size and not _is_litter(info.filename)]
    if len(files) > limits.MAX_PARTS:
        raise InputError(
            f"{whole.name}: holds more than the limit of {limits.MAX_PARTS} files. Unpack the one to read."
        )
    return [member(info.filename, info.file_size) for info in files]


def _is_litter(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(name).parts)


def _gunzipped(whole: Source) -> Source:
    def limited(limit: int) -> Source:
        @contextmanager
        def opener() -> Iterator[IO[bytes]]:
            with whole.open() as packed:
                yield io.BufferedReader(_Gunzip(whole.name, packed, limit), 1 << 16)

        return Source(whole.name, opener, None)

    return limited(limited(limits.MAX_TABLE_BYTES).limit)


class _Gunzip(io.RawIOBase):
    """A gzip file does not state its size reliably, so it is measured as it is read."""

    def __init__(self, name: str, packed: IO[bytes], limit: int) -> None:
        self.label = name
        self.packed = packed
        self.limit = limit
        self.stream = gzip.GzipFile(fileobj=packed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self.stream.readinto(buffer)
        check_unpacked(self.label, self.stream.tell(), self.packed.tell(), self.limit)
        return count
