//! From a model to a lookup, through the Rust and C interfaces.

mod baking;
mod channels;
mod decals;
mod filters;
mod implicit;
mod leaving;
mod looks;
mod map_sets;
mod paint_files;
mod painting;
mod plugin;
mod projecting;
mod pruning;
mod ptex;
mod sharding;
mod sheets;
mod studio;
mod subdivision;
mod usd;
mod volumes;
