import pytest
from qgis.core import QgsProcessingException, QgsVectorFileWriter
from toolbox import layer, parts, point, reprojected, run, vertices

COLUMNS = {"START_X": "x1", "START_Y": "y1", "END_X": "x2", "END_Y": "y2"}
METRES = pytest.approx(5555171.968536, abs=1e-6, rel=0)
TYPED = "name;x1;y1;x2;y2\r\nZürich;73°48'W;40,6;-0,5;51°30' n\r\n"


def table(*rows):
    return layer(**{name: list(cells) for name, cells in zip(COLUMNS.values(), zip(*rows))})


def test_numbers_give_split_lines_with_their_measures():
    result = run(
        "xytoline", table((-73.8, 40.6, -0.5, 51.5), (116.6, 40.1, -118.4, 33.9)), **COLUMNS
    )
    assert result["distance"][0] == METRES
    assert (result["azimuth1"][0], result["azimuth2"][0]) == pytest.approx(
        (51.32324571678, 107.90197077294)
    )
    assert [len(parts(g)) for g in result.geometries] == [1, 2]
    assert result.layer.crs().authid() == "EPSG:4326"


def test_the_input_geometry_and_its_crs_are_ignored():
    source = layer(
        point(1e6, 1e6),
        None,
        in_crs="EPSG:3857",
        x1=[-73.8] * 2,
        y1=[40.6] * 2,
        x2=[-0.5] * 2,
        y2=[51.5] * 2,
    )
    assert run("xytoline", source, **COLUMNS)["distance"] == [METRES] * 2


def test_a_bad_cell_fails_its_own_row_with_row_column_value_and_cause():
    good = ["W 73°48′", "\u00a040,6 ", "−0.5", "51:30N"]
    bad = [None, "", "40°61'N", "91", "40E", "<b>{0}</b>"]
    result = run(
        "xytoline", table(good, *([good[0], cell, *good[2:]] for cell in bad), good), **COLUMNS
    )
    assert result["distance"] == [METRES, *[None] * 6, METRES]
    assert [g.isNull() for g in result.geometries] == [False, *[True] * 6, False]
    assert result["y1"][3:7] == bad[2:]
    assert "row 4, column “y1”, value “40°61'N”: minutes and seconds" in result.warnings
    assert "“<b>{0}</b>”" in result.warnings
    assert "swapped" not in result.warnings


def test_mostly_bad_latitudes_suggest_swapped_columns():
    result = run("xytoline", table((40, 116, 33, -118), (35, 139, 1, 2), (1, 2, 3, 4)), **COLUMNS)
    assert "swapped" in result.warnings


def test_projected_coordinates_are_plain_numbers():
    ends = [vertices(reprojected(point(*p), "EPSG:3857"))[0] for p in [(-73.8, 40.6), (-0.5, 51.5)]]
    cells = [f"{value:,.8f}".replace(",", " ").replace(".", ",") for end in ends for value in end]
    result = run("xytoline", table(cells, ["512,345", *cells[1:]]), CRS="EPSG:3857", **COLUMNS)
    assert result["distance"] == [METRES, None]
    assert "decimals or thousands" in result.warnings


def test_a_spreadsheet_with_numbers_and_text(tmp_path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "XLSX"
    source = table((-73.8, "40°36'N", -0.5, "51,5"))
    path = str(tmp_path / "t.xlsx")
    QgsVectorFileWriter.writeAsVectorFormatV3(source, path, source.transformContext(), options)
    assert run("xytoline", path, **COLUMNS)["distance"] == [METRES]


def test_spaces_round_a_heading_do_not_matter():
    source = table((-73.8, 40.6, -0.5, 51.5))
    source.dataProvider().renameAttributes({0: " x1 "})
    source.updateFields()
    assert run("xytoline", source, **COLUMNS)["distance"] == [METRES]


def test_a_missing_column_lists_the_real_ones():
    with pytest.raises(QgsProcessingException, match=r"no column “lon”.*“x1”.*delimiter"):
        run("xytoline", table((1, 2, 3, 4)), **{**COLUMNS, "END_X": "lon"})


def test_one_column_for_x_and_y_is_refused():
    with pytest.raises(QgsProcessingException, match="same column"):
        run("xytoline", table((1, 2, 3, 4)), **dict.fromkeys(COLUMNS, "x1"))
