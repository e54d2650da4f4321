//! From a model to a lookup, through the Rust and C interfaces.

mod baking;
mod channels;
mod filters;
mod plugin;
mod pruning;
mod sheets;
