//! Paint that is ready to be projected: images with their cameras, and what they do to a cell.

use octex_geometry::Camera;
use octex_image::Raster;
use octex_octree::{DataError, Error, Result};
use octex_provenance::Provenance;

use super::compositor::{Compositor, PaintTarget};
use super::image_limits::check_camera_and_image;
use super::mode::Mode;
use super::rasterise::rasterise;
use super::screen_image::ScreenImage;
use super::stroke::Stroke;
use crate::engine::canvas::Canvas;

/// How to paint with images. Start from the default and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImageOptions {
    /// The channel or named map to paint. By default, the first map is painted.
    pub channel: Option<String>,
    /// How the images blend with the texture.
    pub mode: Mode,
    /// A factor from 0 to 1 that multiplies the images' alpha.
    pub opacity: f32,
}

impl Default for ImageOptions {
    fn default() -> Self {
        Self { channel: None, mode: Mode::Normal, opacity: 1.0 }
    }
}

/// Paint in screen space, which a [`Painter`](crate::Painter) blends into a canvas in one call.
pub struct Paint {
    pub(in crate::engine) images: Vec<ScreenImage>,
    pub(in crate::engine) compositor: Compositor,
    /// The number of channels in the canvas that the paint was made for.
    pub(in crate::engine) channel_count: usize,
}

impl Paint {
    /// Draws one stroke, for the channels of `canvas`. An error starts with the name of the
    /// stroke's field that is at fault.
    pub fn from_stroke(stroke: &Stroke, canvas: &Canvas) -> Result<Self> {
        stroke.check().map_err(DataError::in_request)?;
        let image = rasterise(stroke).map_err(DataError::in_request)?;
        let targets: Vec<PaintTarget> = stroke
            .values
            .iter()
            .map(|(name, value)| PaintTarget { name: name.as_deref(), value: Some(*value) })
            .collect();
        Self::new(vec![image], stroke.mode, &targets, canvas)
    }

    /// Makes paint from images, for the channels of `canvas`.
    ///
    /// Each image must have the aspect ratio of its camera's picture. Where several images show the
    /// same surface, each is weighted by how squarely its camera faces the surface.
    pub fn from_images(
        views: &[(Camera, Raster)],
        options: &ImageOptions,
        canvas: &Canvas,
    ) -> Result<Self> {
        let opacity = options.opacity;
        if !(0.0..=1.0).contains(&opacity) {
            return Err(Error::Request(format!("the opacity must be from 0 to 1, not {opacity}")));
        }
        let primaries = canvas.description.channels.primaries();
        let mut images = Vec::new();
        for (camera, raster) in views {
            check_camera_and_image(camera, raster).map_err(DataError::in_request)?;
            images.push(ScreenImage::from_raster(*camera, raster, opacity, primaries));
        }
        let target = PaintTarget { name: options.channel.as_deref(), value: None };
        Self::new(images, options.mode, &[target], canvas)
    }

    /// Draws one stroke. This is a deprecated name for [`Paint::from_stroke`].
    #[deprecated(note = "use `from_stroke`")]
    pub fn of_stroke(stroke: &Stroke, canvas: &Canvas) -> Result<Self> {
        Self::from_stroke(stroke, canvas)
    }

    /// Makes paint from images. This is a deprecated name for [`Paint::from_images`].
    #[deprecated(note = "use `from_images`")]
    pub fn of_images(
        views: &[(Camera, Raster)],
        options: &ImageOptions,
        canvas: &Canvas,
    ) -> Result<Self> {
        Self::from_images(views, options, canvas)
    }

    /// Makes paint that copies the red, green and blue of `image` into up to three `channels` of
    /// `canvas`, whatever roles the channels have.
    pub(crate) fn copying_into(channels: &[usize], image: ScreenImage, canvas: &Canvas) -> Self {
        Self {
            images: vec![image],
            compositor: Compositor::copying_into(channels),
            channel_count: canvas.float_channels.len(),
        }
    }

    fn new(
        images: Vec<ScreenImage>,
        mode: Mode,
        targets: &[PaintTarget],
        canvas: &Canvas,
    ) -> Result<Self> {
        let channels = &canvas.description.channels;
        let fill = Provenance::parse_or_empty(&canvas.description.record).original_fill();
        let compositor = Compositor::new(channels, mode, targets, fill.as_deref())
            .map_err(DataError::in_request)?;
        Ok(Self { images, compositor, channel_count: channels.len() })
    }

    /// Tells whether the images are known to have no paint anywhere.
    pub(crate) fn is_clear(&self) -> bool {
        !self.images.iter().any(|image| image.may_have_paint_within(image.paint_bounds()))
    }
}
