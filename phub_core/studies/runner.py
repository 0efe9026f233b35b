"""Running a study."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import loky

from phub_core.analysis.warm_up import comparing, trucking, warm_up
from phub_core.compute.threads import thread_count
from phub_core.control import Control, ProgressCallback
from phub_core.errors import InputError
from phub_core.model.settings import Settings
from phub_core.reading.options import ReadOptions
from phub_core.studies.plan import Instances, Source, sources_of
from phub_core.studies.results import Study, study_from_bytes
from phub_core.studies.rows import RUNS_FILE
from phub_core.studies.runs import Run, variant_numbers
from phub_core.studies.store import open_store
from phub_core.studies.workers import run_locally, run_on_dask


def run_study(  # noqa: PLR0913 (a released signature)
    instances: Instances,
    settings: Settings | Iterable[Settings],
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    options: ReadOptions | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Study:
    """Run `compare` for every instance with each of the settings (see `Settings.grid`).

    `instances` is `Generated(n)`, a folder of instances, or a list of paths or `Instance` objects. With
    `out`, rows are saved there as they finish, and the same call resumes an interrupted study. It runs
    on all local cores, on `workers` of them, or on the Dask cluster at `scheduler`.
    """
    variants = list(dict.fromkeys([settings] if isinstance(settings, Settings) else settings))
    if not variants:
        raise InputError("The study has no settings.")
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(f"workers must be 1 or more, and cannot be combined with a scheduler; got {workers}.")
    sources, control = sources_of(instances, options), Control(progress, cancel)
    total = len(sources) * len(variants)
    with open_store(None if out is None else Path(out), sources, variants) as store:
        runs, missing = _missing_runs(sources, variants, set(store.rows)), total - len(store.rows)
        if missing and scheduler:
            rows = run_on_dask(runs, scheduler, control)
        elif missing:
            # Compiled once here, the workers find the kernels in the cache.
            warm_up(control, *(part for variant in variants for part in comparing(None, variant)))
            if any(variant.truck_capacity for variant in variants):
                warm_up(control, *trucking(chooses_hubs=True))
            cores = workers or min(thread_count(), loky.cpu_count())
            rows = run_locally(runs, min(cores, missing), control)
        if missing:
            with closing(rows):
                control.report(f"{len(store.rows):,} of {total:,} runs done", len(store.rows) / total)
                for row in rows:
                    store.add(row)
                    control.report(f"{len(store.rows):,} of {total:,} runs done", len(store.rows) / total)
        return study_from_bytes(RUNS_FILE, store.content())


def _missing_runs(sources: list[Source], variants: list[Settings], done: set[int]) -> Iterator[Run]:
    numbered = list(zip(variant_numbers(variants), variants, strict=True))
    for position, source in enumerate(sources):
        todo = [pair for pair in enumerate(numbered, start=position * len(variants) + 1) if pair[0] not in done]
        packed = source.packed() if todo else source
        for number, (group, variant) in todo:
            yield Run(number, packed, group, variant)
