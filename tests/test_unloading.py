"""Switching the plugin off while QGIS is using it. A crash ends only the child process."""

import json
import subprocess
import sys

import pytest
from environment import ROOT

METRES = 5555171.968536


def seen(installed, scene):
    helpers = str(ROOT / "tests/helpers")
    environment = {**installed.environment, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": helpers}
    command = [sys.executable, f"{helpers}/unloading.py", installed.plugins, scene]
    printed = subprocess.check_output(command, env=environment, cwd=installed.home, timeout=200)
    return json.loads(printed.splitlines()[-1])


def test_a_virtual_field_rests_and_comes_back(installed):
    before, off, error, after = seen(installed, "virtual_field")
    assert [before, off, after] == pytest.approx([METRES, None, METRES])
    assert "switched off" in error


def test_a_map_that_is_being_drawn_finishes(installed):
    assert seen(installed, "rendering") == [True] * 4


@pytest.mark.parametrize("scene", ["open_dialog", "running_task", "open_model"])
def test_an_algorithm_in_hand_still_runs(installed, scene):
    assert seen(installed, scene) == ["geodesic:length", pytest.approx(METRES)]
