//! What the `octex` command does beyond converting: previews, reports and comparisons.
#![forbid(unsafe_code)]

mod compare;
mod info;
mod opened;
mod preview;
mod volume_info;
mod volume_preview;

pub use compare::{Comparison, Quality};
pub use info::Info;
pub use opened::Opened;
pub use preview::{Framing, RenderOptions, View, render, render_solid};
pub use volume_info::VolumeInfo;
pub use volume_preview::{Shading, VolumePreview};
