//! Making paint in screen space.
//!
//! The product of this folder is [`Paint`], which has two halves.
//!
//! - One or more [`ScreenImage`]s say where the paint is, each as one camera sees it. An image that
//!   the caller gives is copied. A [`Stroke`] is drawn by [`rasterise`], which presses a [`stamp`]
//!   at intervals along the path. A stamp is a disc, or the image of a brush [`tip`].
//! - A [`Compositor`] says what the paint does to a cell. It holds the blend [`Mode`], and one
//!   [`painted_channel`] for each channel that the paint changes.

mod bilinear;
mod compositor;
mod image_limits;
mod mode;
mod paint;
mod painted_channel;
mod rasterise;
mod screen_image;
mod stamp;
mod stroke;
mod tip;

pub(super) use self::compositor::Compositor;
pub(crate) use self::image_limits::check_camera_and_image;
pub use self::mode::Mode;
pub use self::paint::{ImageOptions, Paint};
pub(crate) use self::screen_image::ScreenImage;
pub(super) use self::screen_image::ScreenRect;
pub use self::stroke::{Pressure, Stroke};
