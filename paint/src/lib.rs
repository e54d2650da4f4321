//! Painting: strokes and images are projected onto a model, and merged into a [`Canvas`].
//!
//! The method is that of Benson and Davis, "Octree textures" (2002), section 4. [`Job`] is the whole
//! `octex paint` command. An interactive painter keeps a [`Painter`] and gives it each stroke:
//!
//! ```no_run
//! use octex_paint::{Canvas, Paint, Painter, PaintOptions, Stroke, Subject};
//!
//! let subject = Subject::new(octex_formats::read_mesh("vase.obj".as_ref())?);
//! let mut canvas = Canvas::open("vase.otx".as_ref())?;
//! let painter = Painter::new(&subject, &canvas)?;
//!
//! let camera = octex_formats::read_camera("view.camera.json".as_ref(), &Default::default(), None)?;
//! let stroke = Stroke::new(camera, &[[200.0, 180.0], [330.0, 200.0]], 20.0, [1.0, 0.0, 0.0]);
//! let paint = Paint::of_stroke(&stroke, &canvas)?;
//! canvas.begin_step("a red stroke");
//! painter.paint(&mut canvas, &paint, &PaintOptions::default(), &())?;
//! canvas.save(&octex_octree::Destination::new("vase.otp".as_ref())?)?;
//! # Ok::<(), octex_octree::Error>(())
//! ```
#![forbid(unsafe_code)]

mod brush;
mod canvas;
mod claim;
mod facet;
mod fill;
mod ink;
mod input;
mod job;
mod layer;
mod merge;
mod merge_back;
mod mode;
mod otp;
mod paint;
mod painter;
mod project;
mod publish;
mod stroke;
mod stroke_file;
mod subject;
mod survey;

pub use canvas::Canvas;
pub use fill::Fill;
pub use ink::Value;
pub use input::Input;
pub use job::{Job, Start, undo};
pub use mode::Mode;
pub use paint::{ImageOptions, Paint};
pub use painter::{Mirror, PaintOptions, Painter};
pub use stroke::{Pressure, Stroke};
pub use stroke_file::read_strokes;
pub use subject::Subject;

/// A number for each channel, and then ones with no meaning.
type Numbers = [f32; octex_octree::MAX_CHANNELS];
