"""The listing of the Rust API loses a line at each breaking change, and at no other change.

These tests also show when a new toolchain has changed rustdoc's JSON in a way that hides a change.
"""

import json
import os
import subprocess

import pytest
from rust_api import RUSTDOC_FLAGS, Api

BREAKING_CHANGES = [
    ("pub fn f(_: u8) {}", "pub fn f(_: u16) {}"),
    ("pub fn f() {}", "pub async fn f() {}"),
    ("pub const fn f() {}", "pub fn f() {}"),
    ("pub fn f() {}", "#[doc(hidden)] pub fn f() {}"),
    (
        "mod m { pub fn f() {} } pub use m::f;",
        "mod m { #[doc(hidden)] pub fn f() {} } pub use m::f;",
    ),
    ("pub enum E { A }", "pub enum E { A, B }"),
    ("pub enum E { A }", "pub enum E { A, #[doc(hidden)] B }"),
    ("pub enum E { A }", "#[non_exhaustive] pub enum E { A }"),
    ("pub struct S { pub a: u8 }", "pub struct S { pub a: u8, b: u8 }"),
    ("pub struct S { pub a: u8 }", "pub struct S { pub a: u8, #[doc(hidden)] pub b: u8 }"),
    ("pub struct S(u8);", "pub struct S(std::rc::Rc<u8>);"),
    ("#[derive(Clone)] pub struct S;", "pub struct S;"),
    ("pub trait T {}", "pub trait T { #[doc(hidden)] fn f(&self); }"),
    ("pub trait T {}", "pub unsafe trait T {}"),
    (
        "pub struct S<T>(T); impl<T> S<T> { pub fn f() {} }",
        "pub struct S<T>(T); impl<T: Copy> S<T> { pub fn f() {} }",
    ),
]

COMPATIBLE_CHANGES = [
    ("pub fn f(a: u8) {}", "pub fn f(b: u8) {} pub fn g() {}"),
    ("pub struct S; pub fn f(_: S) {}", "mod m { pub struct S; } pub use m::S; pub fn f(_: S) {}"),
    ("#[non_exhaustive] pub enum E { A }", "#[non_exhaustive] pub enum E { A, B }"),
    ("#[doc(hidden)] pub fn f() {}", ""),
]


def list_facts(folder, source):
    """Returns the listing of a crate that has only this source."""
    (folder / "sample.rs").write_text(source)
    command = ["rustdoc", "--edition=2024", "--crate-type=lib", *RUSTDOC_FLAGS.split()]
    command += ["--out-dir", str(folder), str(folder / "sample.rs")]
    subprocess.run(command, env=os.environ | {"RUSTC_BOOTSTRAP": "1"}, check=True)
    crate = json.loads((folder / "sample.json").read_text())
    return Api({"sample": crate}, ["sample"], set()).facts()


@pytest.mark.parametrize(("before", "after"), BREAKING_CHANGES)
def test_a_breaking_change_loses_a_line(tmp_path, before, after):
    assert list_facts(tmp_path, before) - list_facts(tmp_path, after)


@pytest.mark.parametrize(("before", "after"), COMPATIBLE_CHANGES)
def test_a_compatible_change_loses_no_line(tmp_path, before, after):
    assert list_facts(tmp_path, before) <= list_facts(tmp_path, after)
