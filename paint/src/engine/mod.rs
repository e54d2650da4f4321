//! The paint engine, which changes an octree texture in memory.
//!
//! A [`Canvas`] is the texture that is being painted. It starts as a plain [`Fill`] or as a copy of
//! another texture, and keeps a history of the steps that can be undone. Paint reaches the canvas
//! through four stages, which a [`Painter`] ties together:
//!
//! 1. [`brush`] turns a stroke or some images into [`Paint`], which lies in screen space.
//! 2. [`surface`] holds the model, and cuts its surface into the cells of any tile.
//! 3. [`project`] carries the paint from the screen to those cells, and so makes a paint octree.
//! 4. [`merge`] blends the paint octree into the canvas, and prunes the result.
//!
//! The engine knows no file format. Its callers read the models, cameras, images and strokes, and
//! store the canvas.

mod brush;
mod canvas;
mod fill;
mod history;
mod merge;
mod options;
mod painter;
mod project;
mod surface;
mod value;

pub use self::brush::{ImageOptions, Mode, Paint, Pressure, Stroke};
pub(crate) use self::brush::{ScreenImage, check_camera_and_image};
pub use self::canvas::Canvas;
pub use self::fill::Fill;
pub(crate) use self::history::UndoStep;
pub use self::options::{Mirror, PaintOptions};
pub use self::painter::Painter;
pub use self::surface::Subject;
pub use self::value::Value;
