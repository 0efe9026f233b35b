"""Every file and folder of the public data reads to the recorded instance, or fails as recorded."""

import json
from pathlib import Path

import pytest

from phub_core import InputError, read_instance

RECORDED = json.loads((Path(__file__).parent / "public_data.json").read_text())


def outcome(path):
    try:
        instance = read_instance(path)
    except InputError as error:
        return type(error).__name__
    return f"{instance.fingerprint[:12]}, {len(instance.warnings)} warnings"


@pytest.mark.slow
def test_public_data_reads_as_recorded(data):
    assert {name: outcome(data / name) for name in RECORDED} == RECORDED
