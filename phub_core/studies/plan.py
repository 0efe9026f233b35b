"""The instances of a study, in a form that can be sent to a worker without a shared disk."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from phub_core.errors import InputError
from phub_core.model.generator import generate
from phub_core.model.instance import Instance
from phub_core.model.settings import PAPER_SIZE
from phub_core.reading.options import ReadOptions
from phub_core.reading.pipeline import load_paths, read_files

_NOT_INSTANCES = ("readme", "license", "licence", ".", "~$", "__macosx", "thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Generated:
    """`count` random instances, made with the seeds 0, 1, 2, …"""

    count: int
    places: int = PAPER_SIZE["places"]
    candidates: int = PAPER_SIZE["candidates"]
    flows: int = PAPER_SIZE["flows"]


Location = str | os.PathLike[str]
Instances = Generated | Instance | Location | Sequence[Instance | Location]


@dataclass(frozen=True)
class Source:
    """One instance: as an object, as the generator's arguments, or as files."""

    name: str
    instance: Instance | None = None
    recipe: tuple[int, ...] = ()
    paths: tuple[Path, ...] = ()
    options: ReadOptions | None = None
    files: tuple[tuple[str, bytes], ...] = ()
    unreadable: str = ""

    def packed(self) -> Source:
        """With the files' contents in place of their paths."""
        if not self.paths:
            return self
        try:
            return replace(self, paths=(), files=tuple(load_paths(self.paths)))
        except InputError as error:
            return replace(self, paths=(), unreadable=str(error))

    def fingerprint(self, with_capacities: bool) -> str:
        """Capacities count only where they bind, as a study of format 2 was made without reading them."""
        if self.instance is not None:
            is_whole = with_capacities or not self.instance.has_capacities
            return (self.instance if is_whole else replace(self.instance, capacity=np.empty(0))).fingerprint
        contents = sorted(hashlib.sha256(content).hexdigest() for _, content in self.packed().files)
        given = {name: value for name, value in vars(self.options or ReadOptions()).items() if value}
        return hashlib.sha256(ascii((self.recipe, contents, given)).encode()).hexdigest()

    def open(self) -> Instance:
        source = self.packed()
        if source.unreadable:
            raise InputError(source.unreadable)
        if source.instance is not None:
            return source.instance
        return generate(*source.recipe) if source.recipe else read_files(source.files, source.options).instance


def sources_of(instances: Instances, options: ReadOptions | None) -> list[Source]:
    if isinstance(instances, Generated):
        size = instances.places, instances.candidates, instances.flows
        generate(*size)  # an impossible size is one error, not a failed row for each run
        sources = [Source(f"generated-{seed}", recipe=(*size, seed)) for seed in range(instances.count)]
    else:
        items: list[Any] = [instances] if isinstance(instances, Instance | str | os.PathLike) else [*instances]
        sources = [Source(item.name, instance=item) for item in items if isinstance(item, Instance)]
        sources += _from_paths([Path(item) for item in items if not isinstance(item, Instance)], options)
    if not sources:
        raise InputError("The study has no instances.")
    names = [source.name for source in sources]
    repeated = {name for name in names if names.count(name) > 1}
    return [replace(s, name=f"{s.name} #{n + 1}") if s.name in repeated else s for n, s in enumerate(sources)]


def _from_paths(paths: list[Path], options: ReadOptions | None) -> list[Source]:
    """Each path, or each entry of a single folder, is an instance; unless they only make one together."""
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder.")
    entries = paths
    if len(paths) == 1 and paths[0].is_dir():
        entries = sorted(entry for entry in paths[0].iterdir() if not entry.name.lower().startswith(_NOT_INSTANCES))
    if not entries:
        return []
    apart = [Source(entry.resolve().name, paths=(entry,), options=options) for entry in entries]
    together = Source(" + ".join(path.resolve().name for path in paths), paths=tuple(paths), options=options)
    is_one = len(entries) == 1 or (not any(map(_opens, apart)) and _opens(together))
    return [together] if is_one else apart


def _opens(source: Source) -> bool:
    with suppress(InputError):
        source.open()
        return True
    return False
