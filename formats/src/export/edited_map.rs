//! Finds what someone has changed in an exported map, so that only the changes are painted back.

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3, Mat3, Vec4};
use octex_image::{AlphaMode, Raster, TexelDecoding};
use octex_model::Shape;
use octex_octree::{Channels, Error, Precision, Primaries, Result, Role, srgb};

use super::map_size::MAX_MAP_SIZE;
use super::tokens::{has_any_token, replace_channel_token};
use super::uv_layout::{UvLayout, uv_layouts};

/// Two integer texels are the same if they differ by at most this fraction of one step.
const ROUNDING_STEPS: f32 = 0.6;

/// An edited map, together with the map as it was exported.
pub struct EditedMap {
    /// The edited file.
    pub path: PathBuf,
    /// The corners of the model's triangles, in texels to the right and up. Each inner list has an
    /// entry for every triangle, which is `None` if the triangle is not in this map. A triangle
    /// that crosses the edge of a repeating map has its further repeats in the later lists.
    pub texel_corners: Vec<Vec<Option<[DVec3; 3]>>>,
    edited: MapVersion,
    exported: MapVersion,
    is_colour: bool,
    /// The lower of the precisions of the two files.
    precision: Precision,
}

/// A map before or after it was edited.
struct MapVersion {
    raster: Raster,
    to_texture_primaries: Mat3,
}

impl MapVersion {
    fn read(path: &Path, decoding: TexelDecoding, primaries: Primaries) -> Result<Self> {
        let raster = Raster::read_with_decoding(path, decoding)?;
        Ok(Self { to_texture_primaries: raster.matrix_to(primaries), raster })
    }

    #[inline]
    fn texel(&self, x: u32, y: u32) -> Vec4 {
        let pixel = self.raster.pixel(x, y);
        (self.to_texture_primaries * pixel.truncate()).extend(pixel.w)
    }
}

impl EditedMap {
    /// Returns an iterator that reads each pair of maps in turn, for the `chosen` indices of
    /// `channels`.
    ///
    /// Both names must have the tokens that the export was given. An edited map that does not exist
    /// is skipped, as long as some edited map does exist.
    pub fn read_all<'a>(
        shape: &'a Shape,
        edited: &Path,
        exported: &Path,
        channels: &'a Channels,
        chosen: &[usize],
    ) -> Result<impl Iterator<Item = Result<Self>> + use<'a>> {
        if channels.are_normal(chosen) {
            return Err(Error::unsupported(
                edited,
                "a normal map cannot be merged back; convert the model with the edited map instead",
            ));
        }
        if !shape.model.has_uvs() {
            return Err(Error::invalid(
                &shape.path,
                "the model has no UVs; give the GLB that was exported with the map",
            ));
        }
        let edited = replace_channel_token(edited, channels, chosen);
        let exported = replace_channel_token(exported, channels, chosen);
        let layouts = uv_layouts(&shape.model, &exported);
        let edited_paths = if has_any_token(&edited) {
            uv_layouts(&shape.model, &edited).into_iter().map(|layout| layout.path).collect()
        } else {
            vec![edited.clone()]
        };
        if edited_paths.len() != layouts.len() {
            let cause = format!("this name must have the same tokens as {}", exported.display());
            return Err(Error::invalid(&edited, cause));
        }
        // If no edited map exists, reading the first of them reports that.
        let none_exists = !edited_paths.iter().any(|path| path.exists());
        let is_colour = channels[chosen[0]].role == Role::Colour;
        let pairs = edited_paths
            .into_iter()
            .zip(layouts)
            .filter(move |(path, _)| path.exists() || none_exists);
        Ok(pairs.map(move |(path, layout)| {
            Self::read(shape, path, &layout, channels.primaries(), is_colour)
        }))
    }

    /// Reads the edited map at `path`, and the exported map of `layout`.
    fn read(
        shape: &Shape,
        path: PathBuf,
        layout: &UvLayout,
        primaries: Primaries,
        is_colour: bool,
    ) -> Result<Self> {
        let decoding = if is_colour {
            TexelDecoding { encoding: None, alpha: AlphaMode::Blended }
        } else {
            TexelDecoding::RAW
        };
        let edited = MapVersion::read(&path, decoding, primaries)?;
        let exported = MapVersion::read(&layout.path, decoding, primaries)?;
        let size @ [width, height] = edited.raster.size();
        let exported_size @ [exported_width, exported_height] = exported.raster.size();
        if size != exported_size || width.max(height) > MAX_MAP_SIZE {
            let cause = format!(
                "the map is {width} by {height}, but must be the size that was exported: {} is {exported_width} by {exported_height}",
                layout.path.display()
            );
            return Err(Error::invalid(&path, cause));
        }
        let extension = path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("jpg") || extension.eq_ignore_ascii_case("jpeg") {
            tracing::warn!(
                "{}: JPEG changes nearly every texel, so little of the texture's own detail is kept; save the map as a PNG",
                path.display()
            );
        }
        Ok(Self {
            path,
            texel_corners: corners_in_texels(layout, shape.model.mesh.triangles.len(), size),
            precision: edited.raster.precision().min(exported.raster.precision()),
            edited,
            exported,
            is_colour,
        })
    }

    /// Returns the map's width and height.
    pub fn size(&self) -> [u32; 2] {
        self.edited.raster.size()
    }

    /// Returns the new value of the texel in column `x` and row `y` from the top, if it has
    /// changed. A colour is linear, premultiplied and in the texture's primaries.
    #[inline]
    pub fn changed_texel(&self, x: u32, y: u32) -> Option<Vec4> {
        let new = self.edited.texel(x, y);
        let old = self.exported.texel(x, y);
        (new != old && !self.is_within_rounding(new, old)).then_some(new)
    }

    /// Tells whether two texels differ by no more than the coarser file rounds them. Such a
    /// difference is not an edit, so a map can be saved again with fewer bits.
    fn is_within_rounding(&self, new: Vec4, old: Vec4) -> bool {
        // Integer files hold colour along the sRGB curve.
        let encoded = |texel: Vec4| {
            if self.is_colour {
                texel.truncate().map(srgb::from_linear).extend(texel.w)
            } else {
                texel
            }
        };
        match self.precision {
            Precision::U8 => encoded(new).abs_diff_eq(encoded(old), ROUNDING_STEPS / 255.0),
            Precision::U16 => encoded(new).abs_diff_eq(encoded(old), ROUNDING_STEPS / 65535.0),
            // A half has ten bits of mantissa.
            Precision::Half => (new - old).abs().cmple(old.abs() / 1024.0 + 1e-7).all(),
            _ => (new - old).abs().cmple(old.abs() * 1e-6).all(),
        }
    }
}

/// Returns lists that each have an entry for every triangle of the model. The first list has each
/// triangle's first repeat in `layout`, the second list has its second repeat, and so on.
fn corners_in_texels(
    layout: &UvLayout,
    triangle_count: usize,
    [width, height]: [u32; 2],
) -> Vec<Vec<Option<[DVec3; 3]>>> {
    let to_texels = |uv: DVec2| DVec3::new(uv.x * f64::from(width), uv.y * f64::from(height), 0.0);
    let mut lists = Vec::new();
    for repeats in layout.triangles.chunk_by(|a, b| a.part == b.part) {
        lists.resize_with(lists.len().max(repeats.len()), || vec![None; triangle_count]);
        for (list, triangle) in lists.iter_mut().zip(repeats) {
            list[triangle.part.index()] = Some(triangle.uvs.map(to_texels));
        }
    }
    lists
}
