"""A throwaway QGIS profile with the plugin in it, for the demo and the tests."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


class Sandbox:
    """A home folder of its own, which QGIS takes for a new user's."""

    def __init__(self, home: Path) -> None:
        """Make the profile, with the plugin switched on but not yet there."""
        self.home = home
        profile = home / ".local/share/QGIS/QGIS3/profiles/default"
        self.plugins = profile / "python/plugins"
        self.plugins.mkdir(parents=True)
        (profile / "QGIS").mkdir()
        (profile / "QGIS/QGIS3.ini").write_text(
            "[PythonPlugins]\ngeodesic_tools=true\nprocessing=true\n"
            # A throwaway profile has no use for news and update checks.
            "[qgis]\ncheckVersion=false\n"
            "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
            "[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
            "[plugins]\nautomatically-check-for-updates=false\n"
        )
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "QGIS_", "QT_"))}
        self.environment = {
            **kept,
            "HOME": str(home),
            "XAUTHORITY": os.environ.get("XAUTHORITY", str(Path.home() / ".Xauthority")),
            # QGIS finds its Python's libraries by the first python3 on the path.
            "PATH": f"/usr/bin:{os.environ['PATH']}",
        }

    def install_zip(self) -> Path:
        """Build the zip, unpack it into the profile as QGIS does, and return it."""
        command = [sys.executable, ROOT / "scripts/package", self.home]
        archive = Path(subprocess.check_output(command, text=True).strip())
        with zipfile.ZipFile(archive) as contents:
            contents.extractall(self.plugins)
        return archive

    def process(self, algorithm: str, **parameters: object) -> dict:
        """Run an algorithm or a model with ``qgis_process``, and return its results."""
        # Debian 12's wrapper passes an option that its own qgis_process does not know.
        program = shutil.which("qgis_process.bin") or "qgis_process"
        arguments = [f"{name}={value}" for name, value in parameters.items()]
        done = subprocess.run(
            [program, "--json", "run", algorithm, "--", *arguments],
            env={**self.environment, "QT_QPA_PLATFORM": "offscreen"},
            cwd=self.home,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{algorithm} failed:\n{done.stdout}{done.stderr}")
        return json.loads(done.stdout[done.stdout.index("{") :])["results"]
