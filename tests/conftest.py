import pytest

import geodesic_tools


@pytest.fixture(scope="session")
def plugin(qgis_processing):
    """The plugin as qgis_process loads it."""
    loaded = geodesic_tools.classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()
