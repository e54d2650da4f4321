//! What someone has changed in an exported map.

use std::path::{Path, PathBuf};

use glam::{DVec3, Mat3, Vec4};
use octex_octree::{Channels, Error, Result, Role, srgb};

use super::sheet::{CHANNEL, Sheet, filled, sheets};
use crate::map::{Alpha, Reading};
use crate::{Raster, Shape, are_normals};

/// A number has changed if it has moved by more than this, along the sRGB curve for colour. So a
/// map can be saved again with eight bits.
const LEAST_CHANGE: f32 = 0.6 / 255.0;

/// One edited map, beside the map as it was exported.
pub struct Edit {
    /// The edited file.
    pub path: PathBuf,
    /// For each triangle of the model that is in this map, its corners in texels right and up.
    pub places: Vec<Option<[DVec3; 3]>>,
    /// Edited, and then exported.
    rasters: [Raster; 2],
    matrices: [Mat3; 2],
    is_colour: bool,
}

impl Edit {
    /// Reads each pair of maps in turn, for the `chosen` ones of `channels`. Both names have the
    /// tokens that were exported with. An edited map that is absent is passed over, if any is there.
    pub fn read_all<'a>(
        shape: &'a Shape,
        edited: &Path,
        exported: &Path,
        channels: &'a Channels,
        chosen: &[usize],
    ) -> Result<impl Iterator<Item = Result<Self>> + use<'a>> {
        if are_normals(channels, chosen) {
            return Err(Error::unsupported(
                edited,
                "a normal map cannot be merged back; convert with it instead",
            ));
        } else if !shape.model.has_uvs() {
            return Err(Error::invalid(
                &shape.path,
                "the model has no UVs; give the GLB that was exported with the map",
            ));
        }
        let sheets = |pattern| {
            sheets(&shape.model, &filled(pattern, CHANNEL, super::label(channels, chosen)))
        };
        let (new, old) = (sheets(edited)?, sheets(exported)?);
        if new.len() != old.len() {
            return Err(Error::invalid(
                edited,
                format!("it must have the same tokens as {}", exported.display()),
            ));
        }
        let is_any_there = new.iter().any(|sheet| sheet.path.exists());
        let is_colour = channels[chosen[0]].role == Role::Colour;
        let pairs =
            new.into_iter().zip(old).filter(move |(new, _)| new.path.exists() || !is_any_there);
        Ok(pairs.map(move |(new, old)| Self::read(shape, new, &old.path, channels, is_colour)))
    }

    fn read(
        shape: &Shape,
        sheet: Sheet,
        exported: &Path,
        channels: &Channels,
        is_colour: bool,
    ) -> Result<Self> {
        let reading = if is_colour {
            Reading { encoding: None, alpha: Alpha::Blended }
        } else {
            Reading::RAW
        };
        let rasters = [Raster::read_as(&sheet.path, reading)?, Raster::read_as(exported, reading)?];
        let [[width, height], old] = rasters.each_ref().map(Raster::size);
        if [width, height] != old || width.max(height) > super::MAX_SIDE {
            let cause = format!(
                "it is {width} by {height}, and must be the size that was exported: {} is {} by {}",
                exported.display(),
                old[0],
                old[1]
            );
            return Err(Error::invalid(&sheet.path, cause));
        }
        let mut places = vec![None; shape.mesh().triangles.len()];
        for (part, uvs) in &sheet.triangles {
            // Of a triangle's repeats, the one whose middle is in the map.
            if places[part.index()].is_none()
                || ((uvs[0] + uvs[1] + uvs[2]) / 3.0 - 0.5).abs().max_element() <= 0.5
            {
                places[part.index()] =
                    Some(uvs.map(|uv| {
                        DVec3::new(uv.x * f64::from(width), uv.y * f64::from(height), 0.0)
                    }));
            }
        }
        let matrices = rasters.each_ref().map(|raster| raster.matrix_to(channels.primaries()));
        Ok(Self { path: sheet.path, places, rasters, matrices, is_colour })
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.rasters[0].size()
    }

    /// The new value of the texel in column `x` and row `y` from the top, if it has changed. Colour is
    /// linear, premultiplied and in the texture's primaries.
    pub fn change(&self, x: u32, y: u32) -> Option<Vec4> {
        let [new, old] = [0, 1].map(|which| {
            let pixel = self.rasters[which].pixel(x, y);
            (self.matrices[which] * pixel.truncate()).extend(pixel.w)
        });
        let shown = |pixel: Vec4| {
            if self.is_colour {
                pixel.truncate().map(srgb::from_linear).extend(pixel.w)
            } else {
                pixel
            }
        };
        (new != old && !shown(new).abs_diff_eq(shown(old), LEAST_CHANGE)).then_some(new)
    }
}
