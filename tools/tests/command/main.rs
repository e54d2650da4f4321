//! Tests of the `octex` command, which run it as a user would.
//!
//! `harness` runs the command and reads its pictures. Each other module tests one area.

mod convert;
mod decals_and_looks;
mod farm;
mod golden;
mod harness;
mod interchange;
mod paint;
mod tutorials;
mod volumes;
