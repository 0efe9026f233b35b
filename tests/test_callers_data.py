"""What callers hand in: their arrays stay theirs, and their names can always be written."""

import dataclasses
import io
import json
import os
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from phub_core import Instance, Settings, compare, evaluate, export, load_delays, load_project
from phub_core.errors import Doubt, Kind
from phub_core.model.periods import DatedFlows
from phub_core.model.travel_times import TravelTimes
from tests.command import phub
from tests.reference import SAMPLES_FOLDER

FITTED = load_delays(Path(__file__).parent / "fixtures" / "delays_format_1.json")
ODD = os.fsdecode(b"M\xfcnchen") if os.name == "posix" else "M\udcfcnchen"
ENDINGS = ("xlsx", "zip", "html", "csv", "geojson", "graphml", "phub")


def arrays_in(noun):
    for field in dataclasses.fields(noun):
        value = getattr(noun, field.name)
        if isinstance(value, np.ndarray):
            yield field.name, value
        elif dataclasses.is_dataclass(value):
            yield from arrays_in(value)


def test_editing_a_frame_leaves_the_instance_that_came_from_it():
    points, times = pd.DataFrame([[0.0, 0], [3, 4]]), pd.DataFrame([[0.0, 5], [6, 0]])
    costs = pd.DataFrame({"opening_cost": [1.0, 2], "handling_cost": 1.0, "capacity": 9.0, "extra_delay": 0.5})
    instance = Instance.from_arrays([[0, 7], [2, 0]], coordinates=points, times=times, **dict(costs.items()))
    before = [array.tobytes() for _, array in arrays_in(instance)]
    for frame in (points, times, costs):
        frame.iloc[1, :] = 99.0
    assert [array.tobytes() for _, array in arrays_in(instance)] == before


DATED = DatedFlows([0, 1], [1, 0], [3, 4], [7.0, 2])
TIMES = TravelTimes.from_matrix(np.array([[0.0, 5], [6, 0]]))
PAIR = Instance.from_arrays([[0, 7], [2, 0]], coordinates=[(0, 0), (3, 4)])


@pytest.mark.parametrize("noun", [DATED, TIMES, PAIR], ids=lambda noun: type(noun).__name__)
def test_no_noun_keeps_an_array_of_its_caller_even_a_read_only_one(noun):
    given = {name: array.copy() for name, array in arrays_in(noun)}
    for array in given.values():
        array.flags.writeable = False
    for name, array in arrays_in(replace(noun, **given)):
        assert not np.shares_memory(array, given[name]) and not array.flags.writeable, name


def text_of(path):
    """Decoded strictly, with what a zip holds unpacked."""
    if not zipfile.is_zipfile(path):
        return path.read_bytes().decode()
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
        if path.suffix == ".phub":
            return json.dumps(json.loads(archive.read("project.json"))["instances"], ensure_ascii=False)
        return "".join(archive.read(name).decode() for name in archive.namelist())


def test_names_with_undecodable_bytes_reach_every_export(tmp_path):
    instance = Instance.from_arrays(
        [[0, 7], [2, 0]],
        coordinates=[(11.6, 48.1), (10, 53.6)],
        geographic=True,
        ids=[ODD, "Hamburg \ud800"],
        name=ODD,
        notices=[Doubt(f"{ODD}: which?", {"This": {"period": "year"}}, f"--role {ODD}", kind=Kind.PERIODS)],
    )
    assert (instance.notices[0].kind, instance.notices[0].flags) == (Kind.PERIODS, "--role München")
    assert evaluate(instance, [ODD]).hubs == ("München",)
    result = compare(instance, Settings(scenarios=2, keep=[ODD], delays=replace(FITTED, name=ODD)))
    for ending in ENDINGS:
        export(result, tmp_path / f"plan.{ending}", pinned={ODD: result})
        assert "München" in text_of(tmp_path / f"plan.{ending}"), ending
    assert load_project(tmp_path / "plan.phub").result.stoch.hubs == ("München",)


def test_a_folder_named_in_latin_1_is_solved_and_exported(tmp_path):
    try:
        folder = shutil.copytree(SAMPLES_FOLDER / "template", tmp_path / ODD)
    except OSError:
        pytest.skip("this file system takes only Unicode names")
    done = phub("solve", folder, "--export", tmp_path / f"{ODD}.xlsx", "--export", tmp_path / "plan.zip")
    assert done.returncode == 0 and "München.xlsx" in done.stderr
    assert "München" in text_of(tmp_path / f"{ODD}.xlsx") and "München" in text_of(tmp_path / "plan.zip")
    refused = phub("solve", folder, "--hubs", 99)
    assert refused.returncode == 2 and "Error: München: cannot open" in refused.stderr
