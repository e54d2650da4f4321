//! From a model to a lookup, through the Rust and C interfaces.

mod baking;
mod channels;
mod filters;
mod paint_files;
mod painting;
mod plugin;
mod projecting;
mod pruning;
mod sheets;
mod studio;
