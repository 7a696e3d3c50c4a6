import sys

import pytest
from desk import Desk, Desktop
from qgis.core import QgsProject, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QLocale

import geodesic_tools


@pytest.fixture
def desktop(qgis_app, monkeypatch):
    # Qt hands what a slot raises to the hook, not to the test.
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))
    QLocale.setDefault(QLocale("en_US"))
    QgsSettings().remove("geodesic_tools")
    made = Desktop()
    yield made
    QgsProject.instance().clear()
    QgsSettings().remove("geodesic_tools")
    sip.delete(made.window)
    if raised:
        raise raised[0]


@pytest.fixture
def desk(desktop):
    plugin = geodesic_tools.classFactory(desktop)
    plugin.initGui()
    user = Desk(desktop)
    user.view("EPSG:4326", -185, -110, 185, 110)
    yield user
    plugin.unload()
