"""Paths and archives → the named bytes of each file, within the size limits."""

import gzip
import io
import os
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath

from phub_core.errors import InputError
from phub_core.model.limits import MAX_UNPACKED_BYTES, MAX_UPLOAD_BYTES

File = tuple[str, bytes]

_MAX_FILES = 1_000
_MAX_NESTING = 3
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def load_paths(paths: Iterable[str | os.PathLike[str]]) -> list[File]:
    """Read files and folders. A folder's files are named from the folder down, as in `network/flows.csv`."""
    try:
        found: dict[Path, str] = {}
        for path in map(Path, paths):
            for name, file in _files_at(path):
                found.setdefault(file.resolve() if file.is_file() else file, name)
                _check_count(len(found))
        _check_upload(sum(file.stat().st_size for file in found))
        return [(name, _read_bounded(file)) for file, name in found.items()]
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}).") from error


def unpack(files: Sequence[File]) -> list[File]:
    """Replace each archive by its members, and give every file a name of its own."""
    _check_upload(sum(len(content) for _, content in files))
    unpacker = _Unpacker()
    unpacked: dict[str, bytes] = {}
    for upload_name, upload in files:
        for name, content in unpacker.members(upload_name, upload):
            unique, copy = name, 1
            while unique in unpacked:
                copy += 1
                unique = f"{name} ({copy})"
            unpacked[unique] = content
            _check_count(len(unpacked))
    return list(unpacked.items())


class _Unpacker:
    """Opens archives against one allowance of unpacked bytes, which workbooks draw on too."""

    def __init__(self) -> None:
        self.allowance = MAX_UNPACKED_BYTES

    def members(self, name: str, content: bytes, depth: int = 0) -> Iterator[File]:
        if not content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            yield name, content
            return
        if depth == _MAX_NESTING:
            raise InputError(f"{name}: archives are nested more than {_MAX_NESTING} deep.")
        try:
            inner = self._unzip(name, content) if content.startswith(b"PK") else self._gunzip(name, content)
        except InputError:
            raise
        except Exception as error:  # a damaged header can pick any decompressor, and each fails in its own way
            raise InputError(f"{name}: the file is damaged or has a password ({error}).") from error
        if inner is None:
            yield name, content
        for inner_name, inner_content in inner or ():
            yield from self.members(inner_name, inner_content, depth + 1)

    def _unzip(self, name: str, content: bytes) -> list[File] | None:
        """The members, or None for a workbook, which stays whole."""
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self._spend(name, sum(entry.file_size for entry in archive.infolist()))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return None
            entries = {entry.filename.replace("\\", "/"): entry for entry in archive.infolist()}
            paths = sorted(path for path in entries if not path.endswith("/") and not _is_hidden(path))
            if not paths:
                raise InputError(f"{name}: the archive holds no files.")
            _check_count(len(paths))
            return [(f"{name}/{path}", archive.read(entries[path])) for path in paths]

    def _gunzip(self, name: str, content: bytes) -> list[File]:
        with gzip.open(io.BytesIO(content)) as stream:
            # Gzip declares no reliable size, so measure it first without keeping the bytes.
            while block := stream.read(2**24):
                self._spend(name, len(block))
        return [(name.removesuffix(".gz"), gzip.decompress(content))]

    def _spend(self, name: str, size: int) -> None:
        self.allowance -= size
        if self.allowance < 0:
            raise InputError(f"{name}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GB.")


def _files_at(path: Path) -> Iterator[tuple[str, Path]]:
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder.")
    if not path.is_dir():
        yield path.name, path
        return
    count = 0
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = sorted(name for name in subfolders if not _is_hidden(name))
        for file in (Path(folder, name) for name in sorted(names) if not _is_hidden(name)):
            if file.is_file():
                count += 1
                yield f"{path.resolve().name}/{file.relative_to(path).as_posix()}", file
    if not count:
        raise InputError(f"{path}: the folder holds no files.")


def _read_bounded(file: Path) -> bytes:
    """A pipe reports no size beforehand, so never read past the limit."""
    with file.open("rb") as stream:
        return stream.read(file.stat().st_size or MAX_UPLOAD_BYTES + 1)


def _is_hidden(path: str) -> bool:
    """Dot files, Office's lock files and what file managers leave behind."""
    return any(
        part.startswith((".", "~$")) or part in ("__MACOSX", "Thumbs.db", "desktop.ini")
        for part in PurePosixPath(path).parts
    )


def _check_upload(size: int) -> None:
    if size > MAX_UPLOAD_BYTES:
        raise InputError(
            f"The input is {size / 2**20:,.0f} MB, more than the limit of {MAX_UPLOAD_BYTES // 2**20} MB. "
            "Zip it, or leave out the columns that are not needed."
        )


def _check_count(count: int) -> None:
    if count > _MAX_FILES:
        raise InputError(f"The input holds more than {_MAX_FILES:,} files. Give the files of one instance.")
