"""Each way of installing does the main job, outside the checkout."""

import configparser
import shutil
import subprocess
import sys
import zipfile

import pytest
from environment import ROOT
from qgis.core import QgsProcessingModelAlgorithm, QgsVectorLayer
from reference import GEOD
from sandbox import Sandbox
from toolbox import parts, reference_area, reference_length, world_map

EXAMPLES = ROOT / "examples"


def process(sandbox, algorithm, output="OUTPUT", **parameters):
    path = sandbox.home / f"{algorithm.replace(':', '/').split('/')[-1]}.gpkg"
    sandbox.process(algorithm, **parameters, **{output: path})
    return list(QgsVectorLayer(str(path)).getFeatures())


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the working tree, committed or not."""
    copy = tmp_path_factory.mktemp("source") / "any name"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*", "dist", "demo-output", "__pycache__")
    )
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "all"],
    ):
        subprocess.run(["git", *command], cwd=copy, check=True, capture_output=True)
    return copy


def test_the_areas_of_all_countries_agree_with_pyproj(installed):
    countries = process(installed, "geodesic:area", INPUT=world_map())
    assert len(countries) == 240
    want = [reference_area(country.geometry()) for country in countries]
    assert [country["geo_area"] for country in countries] == pytest.approx(want, rel=1e-11, abs=0.1)


def test_length_densify_and_distance_run_from_the_zip(installed):
    routes, airports = EXAMPLES / "routes.geojson", EXAMPLES / "airports.geojson"
    lengths = [f["geo_length"] for f in process(installed, "geodesic:length", INPUT=routes)]
    dense = [f.geometry() for f in process(installed, "geodesic:densify", INPUT=routes)]
    assert lengths == pytest.approx([reference_length(g) for g in dense], rel=1e-12)
    assert [len(parts(g)) for g in dense] == [1, 2, 2, 1, 2]
    pairs = process(installed, "geodesic:distance", INPUT=airports, TARGET=airports)
    assert (len(pairs), pairs[0]["distance"]) == (14 * 13, pytest.approx(5555171.968536, rel=1e-12))


def test_expressions_work_under_qgis_process(installed):
    options = {"FIELD_NAME": "metres", "FORMULA": "geodesic_length($geometry)"}
    routes = process(
        installed, "native:fieldcalculator", INPUT=EXAMPLES / "routes.geojson", **options
    )
    assert routes[0]["metres"] == pytest.approx(5555171.968536)


@pytest.mark.parametrize("way", ["processing.run", "qgis_process"])
def test_the_example_model(installed, plugin, way):
    import processing

    path, parameters = (
        str(EXAMPLES / "flight_corridors.model3"),
        {"flights": str(EXAMPLES / "flights.csv"), "reach": 200},
    )
    if way == "qgis_process":
        corridors = process(installed, path, "area:corridors", **parameters)
    else:
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(path)
        assert model.validate() == (True, [])
        corridors = list(
            processing.run(model, {**parameters, "area:corridors": "memory:"})[
                "area:corridors"
            ].getFeatures()
        )
    ends = [
        (151.2, -33.9, -118.4, 33.9),
        (116.6, 40.1, -118.4, 33.9),
        (104, 1.4, -73.8, 40.6),
        (-70.8, -33.4, 151.2, -33.9),
    ]
    lengths = [GEOD.inv(*end)[2] / 1000 for end in ends]
    assert [f["distance"] for f in corridors] == pytest.approx(lengths, rel=1e-12)
    # A strip and two half discs; the globe's curvature takes off less than 0.1%.
    flat = [2 * 370.4 * km + 3.14159 * 370.4**2 for km in lengths]
    assert [f["geo_area"] for f in corridors] == pytest.approx(flat, rel=2e-3)


def test_the_zip_follows_the_plugin_repository_s_rules(installed):
    with zipfile.ZipFile(installed.archive) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("geodesic_tools/metadata.txt").decode())
    general = metadata["general"]
    assert installed.archive.name == f"geodesic_tools-{general['version']}.zip"
    assert {name.split("/")[0] for name in names} == {"geodesic_tools"}
    assert {
        f"geodesic_tools/{n}"
        for n in ("__init__.py", "LICENSE", general["icon"], "help/index.html")
    } <= {*names}
    assert not [n for n in names if "/." in n or "test" in n or "__pycache__" in n]
    assert all(
        general[key] for key in ("name", "description", "about", "author", "qgisMinimumVersion")
    )
    assert {f"geodesic_tools/icons/{icon.name}" for icon in (ROOT / "icons").iterdir()} <= {*names}
    subprocess.run([sys.executable, "-m", "bandit", "-q", "-r", installed.plugins], check=True)


def test_a_git_clone_in_the_plugins_folder(repository, tmp_path):
    sandbox = Sandbox(tmp_path)
    subprocess.run(
        ["git", "clone", "-q", repository, sandbox.plugins / "geodesic_tools"], check=True
    )
    routes = process(sandbox, "geodesic:length", INPUT=EXAMPLES / "routes.geojson")
    assert routes[0]["geo_length"] == pytest.approx(5555171.968536, rel=1e-12)


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip_gives_the_solver_without_qgis(repository, tmp_path, way):
    pip, offline = (
        [sys.executable, "-m", "pip", "-q"],
        ["--no-deps", "--no-build-isolation", "--no-index"],
    )
    source = f"git+{repository.as_uri()}"
    if way == "wheel":
        subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, repository], check=True)
        (source,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", *offline, "--target", tmp_path / "site", source], check=True)

    def files(root):
        found = (root / "core").rglob("*.*")
        return {path.relative_to(root) for path in found if path.suffix != ".pyc"}

    assert files(tmp_path / "site/geodesic_tools") == files(ROOT)
    script = (
        "import sys; sys.modules['qgis'] = None\n"
        "from geodesic_tools.core import solve_inverse\n"
        "print(solve_inverse(-73.8, 40.6, -0.5, 51.5).distance)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "site")
    assert float(printed) == pytest.approx(5555171.968536, rel=1e-12)


def test_excel_s_unicode_text_under_qgis_process(installed):
    path = installed.home / "routes.txt"
    path.write_bytes(
        "Routes\nname\tx1\ty1\tx2\ty2\nZürich\t-73.8\t40.6\t-0.5\t51.5\n".encode("utf-16")
    )
    (route,) = process(installed, "geodesic:xytoline", INPUT=path)
    assert (route["name"], route["distance"]) == ("Zürich", pytest.approx(5555171.968536))
