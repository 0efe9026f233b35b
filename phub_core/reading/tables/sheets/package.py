"""The zip of an xlsx, xlsb or ods workbook, and the links between its parts."""

import io
import posixpath
import zipfile
from xml.etree import ElementTree


class Package:
    """Parts go by their path in any letter case and with either slash, as for the parser."""

    def __init__(self, content: bytes) -> None:
        self._content, self._archive = content, zipfile.ZipFile(io.BytesIO(content))
        self._names = {_key(name): name for name in self._archive.namelist()}
        self._replaced: dict[str, bytes] = {}

    def __contains__(self, path: str) -> bool:
        return _key(path) in self._names

    def read(self, path: str) -> bytes:
        return self._archive.read(self._names[_key(path)])

    def replace(self, path: str, content: bytes) -> None:
        self._replaced[self._names[_key(path)]] = content

    def workbook_path(self) -> str:
        """Of xlsx and xlsb."""
        usual = [path for path in ("xl/workbook.xml", "xl/workbook.bin") if path in self]
        linked = [path for path in self.links("").values() if "workbook" in path.casefold()]
        if not usual + linked:
            raise ValueError("it has no sheets")
        return (usual + linked)[0]

    def links(self, path: str) -> dict[str, str]:
        """The parts that this one refers to, by the id of the link."""
        folder, name = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        found: dict[str, str] = {}
        for link in ElementTree.fromstring(self.read(listing)) if listing in self else ():
            target = link.get("Target", "")
            for candidate in (posixpath.join(folder, target), target):
                if candidate in self:
                    found.setdefault(link.get("Id", ""), candidate)
        return found

    def to_bytes(self) -> bytes:
        if not self._replaced:
            return self._content
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in self._names.values():
                copy.writestr(name, self._replaced.get(name) or self._archive.read(name))
        return buffer.getvalue()


def _key(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").casefold()
