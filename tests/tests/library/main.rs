//! Tests that go from a model to a lookup, through the Rust and C interfaces.
//!
//! `look_files` and `paint_scene` set up what several tests need. Each other module tests one area.

mod baking;
mod channels;
mod decals;
mod exporting;
mod filters;
mod implicit;
mod look_files;
mod looks;
mod map_sets;
mod paint_files;
mod paint_scene;
mod painting;
mod plugin;
mod projecting;
mod pruning;
mod ptex;
mod sharding;
mod subdivision;
mod thin_sheets;
mod usd;
mod volumes;
