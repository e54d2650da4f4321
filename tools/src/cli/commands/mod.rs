//! One file for each command, with its flags and the text of its report.
//!
//! Each `run` method builds a request, calls the function of the same name as its file in
//! `octex::commands`, and returns the text for standard output.

mod batch;
mod bricks;
mod compare;
mod completions;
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

pub use self::batch::BatchArguments;
pub use self::bricks::BricksArguments;
pub use self::compare::CompareArguments;
pub use self::completions::CompletionsArguments;
pub use self::convert::ConvertArguments;
pub use self::export::ExportArguments;
pub use self::farm_openjd::FarmOpenjdArguments;
pub use self::farm_status::FarmStatusArguments;
pub use self::farm_submit::FarmSubmitArguments;
pub use self::farm_task::FarmTaskArguments;
pub use self::info::InfoArguments;
pub use self::join::JoinArguments;
pub use self::look::LookArguments;
pub use self::paint::PaintArguments;
pub use self::render::RenderArguments;
pub use self::undo::UndoArguments;
pub use self::verify::VerifyArguments;
pub use self::volume_export::VolumeExportArguments;
pub use self::volume_pack::VolumePackArguments;
pub use self::zerobit_decode::ZerobitDecodeArguments;
pub use self::zerobit_encode::ZerobitEncodeArguments;
