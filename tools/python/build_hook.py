"""Builds the command and the plugin with Cargo, and puts them in the wheel."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PLACES = {"octex": "octex/bin/octex", "libotx.so": "octex/lib/libotx.so.1"}


class CargoHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("Octex cannot be installed with -e; use `pip install .`")
        if shutil.which("cargo") is None:
            raise SystemExit("Building Octex needs Rust 1.95 or later: see https://rustup.rs")
        profile = os.environ.get("OCTEX_PROFILE", "release")
        command = ["cargo", "build", "--locked", "--profile", profile, "-p", "octex", "-p", "otx"]
        command.append("--message-format=json-render-diagnostics")
        report = subprocess.run(command, cwd=self.root, check=True, stdout=subprocess.PIPE).stdout
        made = [
            name for line in report.splitlines() for name in json.loads(line).get("filenames", [])
        ]
        built = {Path(name).name: name for name in made}
        files = {built[name]: place for name, place in PLACES.items()}
        files[f"{self.root}/plugin/include/otx.h"] = "octex/include/otx.h"
        build_data["force_include"].update(files)
        # Nothing in it is built for one version of Python.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_")
