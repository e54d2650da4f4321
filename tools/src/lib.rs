//! What the `octex` command does beyond converting: previews and reports.
#![forbid(unsafe_code)]

mod info;
mod preview;

pub use info::Info;
pub use preview::{Framing, RenderOptions, View, render};
