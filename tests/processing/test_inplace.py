import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject, QgsVectorLayer
from toolbox import Log, layer, line, parts, point, polygon, run

pytestmark = pytest.mark.usefixtures("qgis_new_project")
BOX = polygon("170 0, -170 0, -170 9, 170 9")


def find(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"geodesic:{name}")


def edit(name, source, **parameters):
    from processing.gui.AlgorithmExecutor import execute_in_place_run

    context, log = QgsProcessingContext(), Log()
    context.setProject(QgsProject.instance())
    QgsProject.instance().addMapLayer(source)
    parameters = {"INPUT": source, **parameters}
    assert execute_in_place_run(find(name), parameters, context, log, raise_exceptions=True)[0]
    return log


def shapes(source):
    return {feature.id(): feature.geometry().asWkt() for feature in source.getFeatures()}


def test_they_are_offered_for_the_layers_that_can_hold_their_result():
    sources = [layer(shape) for shape in (point(0, 0), line("0 0, 1 1"), BOX)]
    names = "densify", "splitantimeridian", "buffer", "area"
    offered = [[find(name).supportInPlaceEdit(source) for source in sources] for name in names]
    assert offered == [[0, 1, 1], [0, 1, 1], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize("name", ["densify", "splitantimeridian", "buffer"])
def test_selected_features_change_where_they_stand_and_undo_restores_them(name):
    rings = [
        f"MULTIPOLYGON({p.removeprefix('POLYGON')})" for p in (BOX, BOX, polygon("0 0, 1 95, 1 0"))
    ]
    source = layer(*rings, None, n=[1, 2, 3, 4])
    before = shapes(source)
    source.selectByIds([2, 3, 4])
    log = edit(name, source)
    assert shapes(source) == {**before, 2: run(name, layer(BOX)).geometry.asWkt()}
    assert "Feature 3" in log.warnings[0]
    source.undoStack().undo()
    assert shapes(source) == before


def test_a_single_part_geopackage_gets_a_feature_for_each_part(tmp_path):
    path = str(tmp_path / "a.gpkg")
    run("length", layer(line("170 0, -170 0"), line("0 0, 1 1")), OUTPUT=path)
    edit("splitantimeridian", source := QgsVectorLayer(path))
    assert source.commitChanges()
    assert [len(parts(feature.geometry())) for feature in source.getFeatures()] == [1, 1, 1]


def test_a_bad_value_changes_nothing_and_keeps_unsaved_edits():
    source = layer(BOX, n=[1])
    source.startEditing()
    source.changeAttributeValue(1, 0, 7)
    before = shapes(source)
    edit("buffer", source, DISTANCE=0)
    assert (shapes(source), source.getFeature(1)["n"]) == (before, 7)
