//! What the `octex` command does beyond converting: previews, reports, comparisons and farm jobs.
#![forbid(unsafe_code)]

mod compare;
mod farm;
mod info;
mod limits;
mod look_info;
mod opened;
mod preview;
mod volume_info;
mod volume_preview;

pub use compare::{Comparison, Quality};
pub use farm::{Jobs, Outcome, Report, Runner, Status, Submission};
pub use info::Info;
pub use limits::{granted_cores, granted_memory};
pub use look_info::LookInfo;
pub use opened::Opened;
pub use preview::{Framing, RenderOptions, View, render, render_look, render_solid};
pub use volume_info::VolumeInfo;
pub use volume_preview::{Shading, VolumePreview};
