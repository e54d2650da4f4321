//! What the `octex` command does beyond converting: previews, reports, comparisons and farm jobs.
#![forbid(unsafe_code)]

mod compare;
mod farm;
mod info;
mod look_info;
mod opened;
mod preview;
mod volume_info;
mod volume_preview;

pub use compare::{Comparison, Quality};
pub use opened::Opened;
pub use preview::{Framing, RenderOptions, View, render, render_look, render_solid};
pub use volume_preview::{Shading, VolumePreview};

// What the command needs. It is not for other programs, and may change in any release.
#[doc(hidden)]
pub use self::{
    farm::{Jobs, Outcome, Report, Runner, Status, Submission},
    info::Info,
    look_info::LookInfo,
    volume_info::VolumeInfo,
};
