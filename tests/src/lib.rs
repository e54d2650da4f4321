//! Small models whose right answers are known, and the checks that tests and benchmarks share.
//!
//! A typical test takes these steps:
//!
//! 1. It builds a surface ([`Patch`]) and an image to put on the surface ([`Map`]).
//! 2. It converts them in a temporary folder ([`Workshop`]).
//! 3. It makes queries ([`square`]) and looks them up in the texture ([`colours`]).
//! 4. It compares the results with the known answer ([`worst`], [`assert_near`]).
//!
//! Every lookup and comparison here panics on NaN, on infinities, on empty input and on inputs of
//! unequal lengths, so that none of these can make a test pass by accident.
#![forbid(unsafe_code)]

mod comparison;
mod kernels;
mod lookup;
mod map;
mod patch;
mod paths;
mod process;
mod random;
mod threads;
mod timing;
mod workshop;

pub use comparison::{
    assert_each, assert_fails_with, assert_near, largest, steepest, worst, worst_against_colour,
    zip_exact,
};
pub use kernels::available_kernels;
pub use lookup::{colours, numbers, query, square};
pub use map::Map;
pub use patch::Patch;
pub use paths::{in_repository, library_folder};
pub use process::{measured, peak_resident_kibibytes, succeed};
pub use random::{direction, frame};
pub use threads::with_threads;
pub use timing::best_seconds;
pub use workshop::{Workshop, cells};
