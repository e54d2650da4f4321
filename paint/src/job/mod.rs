//! Whole commands, which read some files and write one file.
//!
//! A [`Job`] runs in this order:
//!
//! 1. It waits for its turn to write the output ([`locked_destination`]).
//! 2. It reads the base texture, if there is one ([`open`]).
//! 3. It reads the strokes and cameras of each [`Input`] ([`stroke_file`], [`stroke_fields`]), and
//!    then the model.
//! 4. It gives each input to the engine ([`apply`]). Strokes and images are projected from their
//!    cameras, and an edited UV map is projected onto a flattened model ([`edited_map`]).
//! 5. It saves a paint file, or writes a texture for renderers ([`publish`]).
//!
//! The other command, [`undo()`], takes the newest steps out of a paint file.

mod apply;
mod edited_map;
mod input;
mod locked_destination;
mod open;
mod paint_job;
mod publish;
mod stroke_fields;
mod stroke_file;
mod undo;

pub use self::input::Input;
pub use self::paint_job::{Job, Start};
pub use self::stroke_file::read_strokes;
pub use self::undo::undo;
