//! The conditions that an image and its camera must meet before the image is painted.

use octex_geometry::Camera;
use octex_image::Raster;
use octex_octree::{DataError, DataResult};

/// The most pixels that one image or one stroke may have. Each pixel with paint takes 16 bytes.
pub(super) const MAX_PAINT_PIXELS: u64 = 1 << 27;

/// Fails unless `image` can be projected from `camera`.
pub(crate) fn check_camera_and_image(camera: &Camera, image: &Raster) -> DataResult<()> {
    check_camera(camera)?;
    let [width, height] = image.size();
    if u64::from(width) * u64::from(height) > MAX_PAINT_PIXELS {
        return Err(DataError::invalid(format!(
            "an image to paint with may have at most {MAX_PAINT_PIXELS} pixels; \
             scale the image down"
        )));
    }
    check_aspect_ratio(camera, image)
}

/// Fails unless `camera` describes a usable view.
pub(super) fn check_camera(camera: &Camera) -> DataResult<()> {
    match camera.validation_error() {
        Some(cause) => Err(DataError::invalid(cause)),
        None => Ok(()),
    }
}

/// Fails unless `image` has the aspect ratio of the camera's picture. The resolutions may differ.
pub(super) fn check_aspect_ratio(camera: &Camera, image: &Raster) -> DataResult<()> {
    let [width, height] = image.size();
    let scale = f64::from(width.max(height)) / f64::from(camera.width.max(camera.height));
    // Scaling an image rounds its shorter dimension, so a difference of under a pixel is allowed.
    let differs = |image_length: u32, camera_length: u32| {
        (f64::from(image_length) - f64::from(camera_length) * scale).abs() >= 1.0
    };
    if differs(width, camera.width) || differs(height, camera.height) {
        return Err(DataError::invalid(format!(
            "the image is {width} by {height} pixels, which is not the shape of its camera's \
             {} by {} picture; give an image with the same aspect ratio",
            camera.width, camera.height
        )));
    }
    Ok(())
}
