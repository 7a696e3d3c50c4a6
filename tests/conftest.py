import pytest
from sandbox import Sandbox

import geodesic_tools


@pytest.fixture(scope="module")
def plugin(qgis_processing):
    """The plugin as qgis_process loads it."""
    loaded = geodesic_tools.classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """A new profile with the zip in it."""
    sandbox = Sandbox(tmp_path_factory.mktemp("home"))
    sandbox.archive = sandbox.install_zip()
    return sandbox
