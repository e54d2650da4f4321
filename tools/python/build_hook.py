"""Builds the command and the plugin with Cargo, and puts them in the wheel."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# This gives the path in the wheel of each file that Cargo builds.
WHEEL_PATHS = {"octex": "octex/bin/octex", "libotx.so": "octex/lib/libotx.so.1"}


class CargoHook(BuildHookInterface[Any]):
    """The step that Hatch runs before it packs the wheel."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("Octex cannot be installed with -e; use `pip install .`")
        if shutil.which("cargo") is None:
            raise SystemExit("Building Octex needs Rust 1.95 or later: see https://rustup.rs")

        artefacts = build_with_cargo(self.root)
        included = build_data["force_include"]
        for name, wheel_path in WHEEL_PATHS.items():
            included[artefacts[name]] = wheel_path
        included[f"{self.root}/plugin/include/otx.h"] = "octex/include/otx.h"

        # The wheel is for one platform, but nothing in it is built for one version of Python.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_")


def build_with_cargo(workspace: str) -> dict[str, str]:
    """Builds the command and the plugin, and returns the path of each built file by its name."""
    profile = os.environ.get("OCTEX_PROFILE", "release")
    command = ["cargo", "build", "--locked", "--profile", profile, "-p", "octex", "-p", "otx"]
    command.append("--message-format=json-render-diagnostics")
    process = subprocess.run(command, cwd=workspace, check=True, stdout=subprocess.PIPE)
    messages = [json.loads(line) for line in process.stdout.splitlines()]
    return {Path(path).name: path for message in messages for path in message.get("filenames", [])}
