"""Builds the Blender add-on, with the Python package inside it."""

import argparse
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ADD_ON_SOURCE = Path(__file__).resolve().parent / "octex_blender"
REPOSITORY = Path(__file__).resolve().parents[2]


def build_wheel(folder: Path) -> Path:
    """Builds a wheel of Octex in an empty folder, and returns its path."""
    command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, REPOSITORY]
    subprocess.run([str(word) for word in command], check=True)
    return next(folder.glob("*.whl"))


def write_add_on(wheel: Path, output: Path) -> None:
    """Writes the add-on's archive, which takes its version from the wheel's name."""
    version = wheel.name.split("-")[1]
    manifest = (ADD_ON_SOURCE / "blender_manifest.toml").read_text()
    manifest += f'version = "{version}"\nwheels = ["./wheels/{wheel.name}"]\n'
    output.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blender_manifest.toml", manifest)
        archive.write(wheel, f"wheels/{wheel.name}")
        for file in sorted(ADD_ON_SOURCE.glob("*.py")):
            archive.write(file, file.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--wheel", type=Path, help="Use this wheel of Octex. By default, a wheel is built."
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=REPOSITORY / "dist/octex_blender.zip",
        help="Write the add-on to this file. The default is dist/octex_blender.zip.",
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_add_on(arguments.wheel or build_wheel(Path(folder)), arguments.output)
    print(arguments.output)


if __name__ == "__main__":
    main()
