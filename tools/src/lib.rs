//! What the `octex` command does beyond converting: previews, reports and comparisons.
#![forbid(unsafe_code)]

mod compare;
mod info;
mod opened;
mod preview;

pub use compare::{Comparison, Quality};
pub use info::Info;
pub use opened::Opened;
pub use preview::{Framing, RenderOptions, View, render};
