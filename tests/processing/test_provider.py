from pathlib import Path

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator, QUrl

# Scripts and models depend on these names.
PARAMETERS = {
    "area": "AREA_UNIT DISTANCE_UNIT INTERIOR EDGES",
    "length": "DISTANCE_UNIT EDGES",
    "densify": "MAX_LENGTH MAX_DEVIATION SPLIT",
    "distance": "TARGET INPUT_FIELD TARGET_FIELD MATCH NEAREST MAX_DISTANCE LINES MAX_LENGTH SPLIT "
    "DISTANCE_UNIT EXTRAS",
    "splitantimeridian": "",
    "xytoline": "START_X START_Y END_X END_Y CRS MAX_LENGTH SPLIT DISTANCE_UNIT EXTRAS",
    "destination": "AZIMUTH DISTANCE DISTANCE_UNIT LINES MAX_LENGTH SPLIT EXTRAS",
    "pointsalong": "DISTANCE DISTANCE_UNIT",
    "buffer": "DISTANCE DISTANCE_UNIT MAX_DEVIATION DISSOLVE",
}


def find(name):
    return QgsApplication.processingRegistry().algorithmById(f"geodesic:{name}")


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_public_names_stand(name):
    names = {parameter.name() for parameter in find(name).parameterDefinitions()}
    assert names == {"INPUT", "OUTPUT", "ELLIPSOID", *PARAMETERS[name].split()}
    assert {output.name() for output in find(name).outputDefinitions()} == {"OUTPUT", "FAILED"}


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_has_an_icon_tags_and_help_that_works_offline(name):
    algorithm, url = find(name), QUrl(find(name).helpUrl())
    assert not algorithm.icon().pixmap(24).isNull()
    assert len(algorithm.tags()) > 3
    assert "ignores Z" in algorithm.shortHelpString()
    assert f'id="{url.fragment()}"' in Path(url.toLocalFile()).read_text(encoding="utf-8")


def test_strings_go_through_qt_s_translators():
    class Shouting(QTranslator):
        def translate(self, context, text, *_):
            return text.upper()

    translator = Shouting()
    QCoreApplication.installTranslator(translator)
    try:
        assert find("buffer").displayName() == "GEODESIC BUFFER"
    finally:
        QCoreApplication.removeTranslator(translator)
