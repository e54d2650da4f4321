//! Painting: strokes and images are projected onto a model, and merged into a [`Canvas`].
//!
//! The method is that of Benson and Davis, "Octree textures" (2002), section 4. [`Job`] is the
//! whole `octex paint` command, from files to a file. An interactive program keeps a [`Painter`]
//! instead, and gives it each stroke:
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
//! let paint = Paint::from_stroke(&stroke, &canvas)?;
//! canvas.begin_step("a red stroke");
//! painter.paint(&mut canvas, &paint, &PaintOptions::default(), &())?;
//! canvas.save(&octex_octree::Destination::new("vase.otp".as_ref())?)?;
//! # Ok::<(), octex_octree::Error>(())
//! ```
//!
//! The source has three folders, and each uses only the folders above it in this table.
//!
//! | Folder | Contents |
//! |---|---|
//! | `engine` | Painting in memory. It reads and writes no file. |
//! | `otp` | The paint file, which holds a canvas and its undo history. |
//! | `job` | Whole commands, and every other file that they read or write. |
#![forbid(unsafe_code)]

mod engine;
mod job;
mod otp;

pub use self::engine::{
    Canvas, Fill, ImageOptions, Mirror, Mode, Paint, PaintOptions, Painter, Pressure, Stroke,
    Subject, Value,
};
pub use self::job::{Input, Job, Start, read_strokes, undo};
