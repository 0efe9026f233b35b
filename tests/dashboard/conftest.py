from dataclasses import replace

import numpy as np
import pytest

from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.upload import Upload
from phub_core import Zone, compare, frontier, plan_trucks
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import sweep
from phub_core.control import Control
from tests.dashboard.networks import PALLETS, files


@pytest.fixture
def session():
    """An upload on which the user has done a little of everything."""
    session = Session()
    reading.read(session, Upload(files(), PALLETS))
    work = session.work
    work.set_all({"hubs": 2, "alpha": 0.4, "current": ("Ada", "Est"), "keep": ("Bel",), "deadline": 9.0, "speed": 2.0})
    work.set_all({"scenarios": 30, "truck_capacity": 9.0, "zones": (Zone("Est", 1, 1), Zone("Cor", 1, 2))})
    work.edit_instance(replace(work.instance, capacity=[np.nan, 50, np.nan, np.nan, 7]))
    instance, settings = work.instance, work.settings()
    work.result, work.frontier, work.awaits_check = compare(instance, settings), frontier(instance, settings), False
    variants = settings.grid(delay_mean=[0, 1])
    work.sweeps = {"delay_mean": sweep(instance, settings, "delay_mean", variants, Stages(), Control())}
    work.trucks = plan_trucks(instance, settings, ["Bel"])
    work.pinned, work.own_hubs = {"first": work.result}, ("Cor", "Est")
    return session
