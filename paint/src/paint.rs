//! Paint that is ready to be projected: pictures with their cameras, and what they do to a cell.

use octex_geometry::Camera;
use octex_image::Raster;
use octex_octree::{Error, Result};
use octex_provenance::Provenance;

use crate::ink::Ink;
use crate::layer::Layer;
use crate::stroke::check_shape;
use crate::{Canvas, Mode, Stroke, brush};

/// A layer takes 16 bytes for each pixel with paint.
pub(crate) const MOST_PIXELS: u64 = 1 << 27;

/// How to paint with images. Start from the default and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImageOptions {
    /// The channel or named map to paint; by default, the first.
    pub channel: Option<String>,
    /// How they blend with the texture.
    pub mode: Mode,
    /// Multiplies their alpha.
    pub opacity: f32,
}

impl Default for ImageOptions {
    fn default() -> Self {
        Self { channel: None, mode: Mode::Normal, opacity: 1.0 }
    }
}

/// What a [`Painter`](crate::Painter) blends into a texture in one go.
pub struct Paint {
    pub(crate) layers: Vec<Layer>,
    pub(crate) ink: Ink,
    /// Of the canvas that it was made for.
    pub(crate) channel_count: usize,
}

impl Paint {
    /// One stroke, for the channels of `canvas`. An error starts with the field at fault.
    pub fn of_stroke(stroke: &Stroke, canvas: &Canvas) -> Result<Self> {
        stroke.check().map_err(Error::Request)?;
        let values = Vec::from_iter(
            stroke.values.iter().map(|(name, value)| (name.as_deref(), Some(*value))),
        );
        Self::new(vec![brush::draw(stroke).map_err(Error::Request)?], stroke.mode, &values, canvas)
    }

    /// Images, each of the shape of its camera's picture. Where several show the same surface, each
    /// counts by how squarely it sees it.
    pub fn of_images(
        views: &[(Camera, Raster)],
        options: &ImageOptions,
        canvas: &Canvas,
    ) -> Result<Self> {
        if !(0.0..=1.0).contains(&options.opacity) {
            return Err(Error::Request(format!(
                "the opacity must be from 0 to 1, not {}",
                options.opacity
            )));
        }
        let layers = views.iter().map(|(camera, image)| {
            check_view(camera, image).map_err(Error::Request)?;
            Ok(Layer::of_image(
                *camera,
                image,
                options.opacity,
                canvas.description.channels.primaries(),
            ))
        });
        Self::new(
            layers.collect::<Result<_>>()?,
            options.mode,
            &[(options.channel.as_deref(), None)],
            canvas,
        )
    }

    fn new(
        layers: Vec<Layer>,
        mode: Mode,
        values: &[(Option<&str>, Option<crate::Value>)],
        canvas: &Canvas,
    ) -> Result<Self> {
        let channels = &canvas.description.channels;
        let fill = Provenance::parse_or_empty(&canvas.description.record).original_fill();
        let ink = Ink::new(channels, mode, values, fill.as_deref()).map_err(Error::Request)?;
        Ok(Self { layers, ink, channel_count: channels.len() })
    }
}

pub(crate) fn check_view(camera: &Camera, image: &Raster) -> std::result::Result<(), String> {
    camera.fault().map_or(Ok(()), Err)?;
    if image.size().into_iter().map(u64::from).product::<u64>() > MOST_PIXELS {
        return Err(format!("an image to paint with has at most {MOST_PIXELS} pixels"));
    }
    check_shape(image, camera)
}
