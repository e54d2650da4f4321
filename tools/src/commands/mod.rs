//! The work of the `octex` command: one file and one function for each command.
//!
//! Each function takes a request and a [`Progress`](octex_octree::Progress), runs on rayon's
//! current pool, and returns a report or a [`CommandError`]. It prints nothing, and knows nothing
//! of how its request is spelt on a command line. Warnings are `tracing` events.
//!
//! To add a command, add its file here, and a file of the same name in `cli/commands` for its flags
//! and the text of its report. Then add a variant to `OctexCommand` in `cli/arguments.rs`, and the
//! arm that the compiler asks for in `cli/dispatch.rs`.

// Each of these modules is one command.
mod batch;
mod bricks;
mod compare;
mod convert;
mod export;
mod farm_openjd;
mod farm_status;
mod farm_submit;
mod farm_task;
mod info;
mod join;
mod look;
mod paint;
mod render;
mod undo;
mod verify;
mod volume_export;
mod volume_pack;
mod zerobit_decode;
mod zerobit_encode;

// These modules have the parts of requests and reports that several commands share.
mod error;
mod source;
mod summary;
mod viewpoint;
mod volume_texturing;

pub use self::batch::{BatchRequest, batch};
pub use self::bricks::{BricksRequest, bricks};
pub use self::compare::{CompareRequest, compare};
pub use self::convert::{ConvertOutput, ConvertReport, ConvertRequest, RebakeRequest, convert};
pub use self::error::{CommandError, CommandResult, UsageError};
pub use self::export::{ExportRequest, export};
pub use self::farm_openjd::{FarmOpenjdRequest, farm_openjd};
pub use self::farm_status::{FarmStatusRequest, farm_status};
pub use self::farm_submit::{FarmSubmitReport, FarmSubmitRequest, farm_submit};
pub use self::farm_task::{FarmTaskReport, FarmTaskRequest, farm_task};
pub use self::info::{InfoReport, InfoRequest, VolumeInfo, info};
pub use self::join::{JoinRequest, join};
pub use self::look::{LookRequest, look};
pub use self::paint::{ImageProjection, PaintRequest, PaintStep, paint};
pub use self::render::{RenderReport, RenderRequest, RenderView, render};
pub use self::source::{MapSetting, SourceRequest};
pub use self::summary::{PictureSummary, TextureSummary, VolumeSummary};
pub use self::undo::{UndoReport, UndoRequest, undo};
pub use self::verify::{VerifyRequest, verify};
pub use self::viewpoint::Viewpoint;
pub use self::volume_export::{VolumeExportRequest, volume_export};
pub use self::volume_pack::{VolumePackReport, VolumePackRequest, volume_pack};
pub use self::volume_texturing::VolumeTexturing;
pub use self::zerobit_decode::{ZerobitDecodeRequest, zerobit_decode};
pub use self::zerobit_encode::{ZerobitEncodeRequest, zerobit_encode};
