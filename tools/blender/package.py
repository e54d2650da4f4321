"""Builds the add-on, with the Python package inside it: `python tools/blender/package.py`."""

import argparse
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def package(wheel: Path, output: Path) -> None:
    source, version = HERE / "octex_blender", wheel.name.split("-")[1]
    manifest = (source / "blender_manifest.toml").read_text()
    output.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "blender_manifest.toml",
            f'{manifest}version = "{version}"\nwheels = ["./wheels/{wheel.name}"]\n',
        )
        archive.write(wheel, f"wheels/{wheel.name}")
        for file in sorted(source.glob("*.py")):
            archive.write(file, file.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel", type=Path, help="a wheel of Octex [default: build one]")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist/octex_blender.zip")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.wheel is None:
            subprocess.run(
                [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, ROOT], check=True
            )
        package(arguments.wheel or next(Path(folder).glob("*.whl")), arguments.output)
    print(arguments.output)


if __name__ == "__main__":
    main()
