"""The rules of docs/internals/architecture.md that the compiler cannot enforce."""

import re

import pytest
from module_graph import (
    COMMENT_OR_LITERAL,
    REPOSITORY,
    TEST_ITEM,
    crate_roots,
    describe_cycles,
    read_modules,
)

OPERATING_SYSTEM = r'\bos::|\b(rustix|memmap2|libc|nix)\b|extern "C" \{|"/(proc|sys)\b'
FILE_FORMAT = (
    r"octex_(formats|model|input|volume)|octex_image(?!::Raster;)|serde|Raster::read|\bfs\b|File::"
)
FLAG = r"(?<![\w-])--[a-z{][\w-]*"


def source_files(folder=REPOSITORY):
    """Returns the files under `folder` that are compiled into a crate, other than for tests."""
    roots = [root for root in crate_roots() if not root.is_relative_to(REPOSITORY / "tests")]
    files = [module.file for root in roots for module in read_modules(root).values()]
    files = [file for file in files if file.is_relative_to(folder)]
    assert files, f"there is no source under {folder}"
    return files


def source_files_outside(*folders):
    exempt = {file for folder in folders for file in source_files(folder)}
    return [file for file in source_files() if file not in exempt]


def mentions(pattern, files):
    """Returns each match of `pattern` outside comments and tests."""

    def unless_comment(token):
        return "" if token[0].startswith("/") else token[0]

    matches = []
    for file in files:
        code = TEST_ITEM.sub("", COMMENT_OR_LITERAL.sub(unless_comment, file.read_text()))
        matches += [f"{file}: {match[0]}" for match in re.finditer(pattern, code)]
    return matches


@pytest.mark.parametrize("root", crate_roots(), ids=lambda root: str(root.relative_to(REPOSITORY)))
def test_no_modules_use_each_other_in_a_cycle(root):
    assert describe_cycles(root) == []


def test_only_the_system_module_depends_on_the_operating_system():
    assert mentions(OPERATING_SYSTEM, source_files_outside(REPOSITORY / "octree/src/system")) == []


def test_the_paint_engine_knows_no_file_format_of_other_programs():
    assert mentions(FILE_FORMAT, source_files(REPOSITORY / "paint/src/engine")) == []


def test_library_messages_name_no_flag():
    command_line = REPOSITORY / "tools/src/cli"
    farm = REPOSITORY / "tools/src/farm"
    assert mentions(FLAG, source_files_outside(command_line, farm)) == []
    # The farm runs the command and Slurm, and looks for quoted flags in their errors. So a string
    # there may start with a flag, but may not name a flag within a sentence.
    assert mentions(f'(?<!")(?<!"\'){FLAG}', source_files(farm)) == []


@pytest.mark.parametrize(
    ("pattern", "code"),
    [
        (OPERATING_SYSTEM, "use std::{fs, os::unix::fs::MetadataExt};"),
        (OPERATING_SYSTEM, 'unsafe extern "C" { fn getpid() -> i32; }'),
        (FILE_FORMAT, "use octex_image::write_png;"),
        (FILE_FORMAT, "fn f() { std::fs::read(path); }"),
        (FLAG, 'fn f() { format!("see https://a.b, and give --{name}"); }'),
        (FLAG, '#[cfg(test)]\nmod tests {\n}\nconst HINT: &str = "give --depth";'),
    ],
)
def test_code_that_breaks_a_rule_is_found(tmp_path, pattern, code):
    (tmp_path / "lib.rs").write_text(code)
    assert mentions(pattern, [tmp_path / "lib.rs"])


@pytest.mark.parametrize(
    ("root", "use_of_a"),
    [
        ("", "use super::a::A;"),
        ("", "use crate::a;\nfn f(_: a::A) {}"),
        ("", "use crate::a::*;\nfn f(_: A) {}"),
        ("pub use self::a::A;", "fn f(_: crate::A) {}"),
        ("pub use a::*;", "use crate::A;"),
        ("pub use a::*;", "use super::*;\nfn f(_: A) {}"),
        ("pub use a::a;", "use crate::a;\nfn f() { a() }"),
        ("", "use crate::a::make;"),
        ("", 'const S: &str = r"\\";\nuse crate::a::A;\nconst T: &str = "";'),
        ("", "const C: [char; 2] = ['\\x1a','\"'];\nuse crate::a::A;\nconst T: &str = \"\";"),
    ],
)
def test_a_cycle_is_found_however_it_is_written(tmp_path, root, use_of_a):
    (tmp_path / "lib.rs").write_text(f"mod a;\nmod b;\n{root}\n")
    items = "pub struct A(B);\npub fn a() {}\nmacro_rules! make {}\npub(crate) use make;\n"
    (tmp_path / "a.rs").write_text("use crate::b::{self, B};\n" + items)
    (tmp_path / "b.rs").write_text("pub struct B;\n")
    assert describe_cycles(tmp_path / "lib.rs") == []
    (tmp_path / "b.rs").write_text(f"pub struct B;\n{use_of_a}\n")
    (cycle,) = describe_cycles(tmp_path / "lib.rs")
    assert "a uses b" in cycle and "b uses a" in cycle


def test_a_cycle_between_folders_is_found_though_no_files_form_one(tmp_path):
    (tmp_path / "lib.rs").write_text("mod a;\nmod b;\n")
    for folder, other in ("ab", "ba"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "mod.rs").write_text("pub mod low;\nmod high;\n")
        (tmp_path / folder / "low.rs").write_text("pub struct Low;\n")
        (tmp_path / folder / "high.rs").write_text(f"use crate::{other}::low::Low;\n")
    (cycle,) = describe_cycles(tmp_path / "lib.rs")
    assert "a uses b" in cycle and "b uses a" in cycle


def test_a_folder_that_is_not_a_crate_is_refused():
    with pytest.raises(FileNotFoundError):
        crate_roots(["docs"])
