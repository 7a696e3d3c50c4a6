"""Each folder here holds what a release offered and wrote. All of it must go on working."""

import json
import math
import pickle
from pathlib import Path

import interface
import pytest
import reference
from desk import Desk, Desktop
from qgis.core import QgsProcessingModelAlgorithm, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QLocale, QSettings
from toolbox import layer

import geodesic_tools
from geodesic_tools.core import WGS84, Ellipsoid, solve_inverse

FIRST = Path(__file__).with_name("1.0.0")
MARS = 3396190, 1 / 169.894447223612


def promised(section):
    """Run a test for each entry of each release's interface."""
    cases = [
        pytest.param(name, then, id=f"{path.parent.name} {name}")
        for path in sorted(FIRST.parent.glob("*/interface.json"))
        for name, then in json.loads(path.read_text(encoding="utf-8"))[section].items()
    ]
    return pytest.mark.parametrize("name, then", cases)


def test_the_dock_follows_the_stored_settings(qgis_app):
    stored = QSettings(str(FIRST / "settings.ini"), QSettings.Format.IniFormat)
    for key in stored.allKeys():
        QgsSettings().setValue(key, stored.value(key))
    QLocale.setDefault(QLocale("en_US"))
    desktop = Desktop()
    plugin = geodesic_tools.classFactory(desktop)
    plugin.initGui()
    try:
        desk = Desk(desktop)
        desk.enter("51.5, -0.5", "40.6, -73.8")
        assert desk.total() == "2,999.553 NM"
        assert {"40°36′00.000″N", "-72°05′52.9″"} <= set(desk.rows()[1])
        desk.enter("0, 0")
        desk.choose("Mode", "Area")
        assert desk.total().endswith(" ac")
    finally:
        plugin.unload()
        sip.delete(desktop.window)
        QgsSettings().remove("geodesic_tools")


@promised("algorithms")
def test_parameters_keep_their_defaults_and_the_order_of_their_options(plugin, name, then):
    now = interface.algorithms()[name]
    assert then["outputs"].items() <= now["outputs"].items()
    for key, old in then["parameters"].items():
        new = now["parameters"].pop(key)
        assert (new["type"], new["default"]) == (old["type"], old["default"]), key
        assert new["options"][: len(old["options"])] == old["options"], key
        assert all(new[able] >= old[able] for able in ("optional", "data-defined")), key
    # QGIS 3.22 calls a model invalid if it lacks a parameter, even one with a default.
    assert all(new["optional"] for new in now["parameters"].values())


@promised("layers")
def test_outputs_keep_their_geometry_and_fields(plugin, name, then):
    assert interface.output_layer(name) == then


def takes_the_same_calls(old, new):
    return new[: len(old)] == old and all(added.endswith("?") for added in new[len(old) :])


@promised("functions")
def test_expression_functions_keep_their_arguments(plugin, name, then):
    assert takes_the_same_calls(then, interface.functions()[name])


@promised("python")
def test_core_keeps_its_names(name, then):
    new = interface.python_names()[name]
    if name in ("Geodesic", "WGS84"):
        assert set(then) <= set(new)
    else:
        assert takes_the_same_calls(then, new)


def test_a_model_of_every_algorithm_runs(plugin):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(FIRST / "model.model3"))
    assert model.validate() == (True, [])
    outputs = {f"{name}:result": "memory:" for name in ("length", "distance", "area")}
    table = layer(a=[151.2], b=[-33.9], c=[-118.2], d=[34.1])
    results = processing.run(model, {"table": table, **outputs})
    lengths, distances, areas = (
        [feature[field] for feature in results[output].getFeatures()]
        for output, field in zip(outputs, ("geo_length", "distance", "geo_area"))
    )
    metres = reference.GEOD.inv(151.2, -33.9, -118.2, 34.1)[2]
    assert lengths == pytest.approx([metres / 1852], rel=1e-12)
    assert distances == pytest.approx([100] * math.ceil(metres / 1e6), rel=1e-12)
    assert areas == pytest.approx([100 * math.pi] * len(distances), rel=2e-5)


@pytest.mark.filterwarnings("ignore:numpy.core:DeprecationWarning")
def test_pickles_open_and_compute():
    stored = pickle.loads((FIRST / "results.pickle").read_bytes())
    assert stored["ellipsoid"] == Ellipsoid(*MARS)
    want = reference.inverse(0, 0, 90, 45, MARS)
    for line in (stored["geodesic"], solve_inverse(0, 0, 90, 45, stored["ellipsoid"])):
        for name in ("distance", "azimuth2", "reduced_length", "scale21", "area"):
            assert getattr(line, name) == pytest.approx(getattr(want, name)[0], rel=1e-12)
        assert line.at(line.distance).lat2 == pytest.approx(45, rel=1e-12)
    want = reference.direct([-73.8, 0], [40.6, 0], [45, 90], 1e6)
    assert stored["geodesics"].azimuth2 == pytest.approx(want.azimuth2, rel=1e-12)
    assert stored["ring"].area == pytest.approx(WGS84.area / 8, rel=1e-12)
    azimuths = [path.azimuth1 for path in stored["paths"].paths]
    assert azimuths == pytest.approx([55.96649514016, 124.03350485984], abs=1e-10)
