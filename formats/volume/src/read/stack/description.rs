//! Reading what ImageJ and OME say about a stack in the description of a TIFF.
//!
//! ImageJ writes lines such as `slices=40`, and OME writes XML attributes such as `SizeZ="40"`.
//! Both can be read as words of the form `name=value`.

use glam::DVec3;
use octex_image::TiffPages;
use octex_octree::{DataError, DataResult};

/// Returns the distance between voxels, which is 1 along any axis that the description leaves out.
/// Fails if the description shows that the pages are not simply the slices of one volume.
pub(super) fn voxel_spacing(pages: &TiffPages) -> DataResult<DVec3> {
    let number = |name| find_number(&pages.description, name);
    let channels = number("channels");
    let slices =
        number("slices").or(number("SizeZ")).filter(|&slices| slices > 1.0 || channels.is_some());
    let imagej_images = number("images").filter(|_| pages.description.starts_with("ImageJ"));

    let count = pages.count;
    for stated in [imagej_images, slices].into_iter().flatten() {
        if stated != count as f64 {
            return Err(DataError::unsupported(format!(
                "the TIFF has {}, but says that it has {stated} slices; save one \
                 channel as a sequence of images",
                octex_input::text::counted(count, "page")
            )));
        }
    }
    if channels.is_some_and(|channels| channels > 1.0) {
        return Err(DataError::unsupported("the TIFF's pages are channels, and not slices"));
    }

    let spacing = if imagej_images.is_some() {
        let [x, y] = pages.resolution.map(|resolution| resolution.map(f64::recip));
        [x, y, number("spacing")]
    } else {
        ["PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ"].map(number)
    };
    Ok(spacing.map(|step| step.unwrap_or(1.0)).into())
}

fn find_number(description: &str, name: &str) -> Option<f64> {
    let mut settings = description.split_whitespace().filter_map(|word| word.split_once('='));
    let (_, value) = settings.find(|&(key, _)| key == name)?;
    value.trim_matches(['"', '\'', '/', '>']).parse().ok()
}
