"""The rules of docs/internals/architecture.md that the compiler cannot enforce."""

import re

import pytest
from module_graph import COMMENT_OR_LITERAL, REPOSITORY, TEST_ITEM, crate_roots, describe_cycles


def source_files(folder):
    """Returns the Rust files under a folder, without the files that hold only tests."""
    files = [file for file in folder.rglob("*.rs") if file.stem not in ("tests", "fixtures")]
    assert files, f"there is no source under {folder}"
    return files


def mentions(pattern, files):
    """Returns each match of `pattern` outside comments and tests."""
    found = []
    for file in files:
        text = TEST_ITEM.sub("", file.read_text())
        code = COMMENT_OR_LITERAL.sub(lambda m: "" if m[0].startswith("//") else m[0], text)
        found += [f"{file}: {match[0]}" for match in re.finditer(pattern, code)]
    return found


def all_source_files():
    folders = {root.parent for root in crate_roots()} - {REPOSITORY / "tests/src"}
    return [file for folder in folders for file in source_files(folder)]


@pytest.mark.parametrize("root", crate_roots(), ids=lambda root: str(root.relative_to(REPOSITORY)))
def test_no_modules_use_each_other_in_a_cycle(root):
    assert describe_cycles(root) == []


def test_a_cycle_through_a_re_export_is_found(tmp_path):
    (tmp_path / "lib.rs").write_text("mod a;\nmod b;\npub use self::a::A;\n")
    (tmp_path / "a.rs").write_text("use crate::b::{self, B};\npub struct A(B);\n")
    (tmp_path / "b.rs").write_text("pub struct B(Box<crate::A>);\n")
    (cycle,) = describe_cycles(tmp_path / "lib.rs")
    assert "a uses b" in cycle and "b uses a" in cycle


def test_only_the_system_module_depends_on_the_operating_system():
    system = REPOSITORY / "octree/src/system"
    others = [file for file in all_source_files() if not file.is_relative_to(system)]
    assert mentions(r'std::os::|rustix|memmap2|libc::|"/proc|"/sys', others) == []


def test_the_paint_engine_knows_no_file_format_of_other_programs():
    engine = source_files(REPOSITORY / "paint/src/engine")
    assert mentions(r"octex_(formats|model|input|volume)|serde|Raster::read", engine) == []


def test_library_messages_name_no_flag():
    # The farm runs the command and Slurm, so it has to spell out their flags.
    front_ends = [REPOSITORY / "tools/src/cli", REPOSITORY / "tools/src/farm"]
    libraries = [f for f in all_source_files() if not any(map(f.is_relative_to, front_ends))]
    assert mentions(r"(?<![\w-])--[a-z][a-z-]+", libraries) == []
