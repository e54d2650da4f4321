//! What someone has changed in an exported map.

use std::path::{Path, PathBuf};

use glam::{DVec3, Mat3, Vec4};
use octex_image::{AlphaMode, Raster, TexelDecoding};
use octex_model::Shape;
use octex_octree::{Channels, Error, Precision, Result, Role, srgb};

use super::sheet::{CHANNEL, Sheet, filled, sheets, stands_for_several};

/// One edited map, beside the map as it was exported.
pub struct EditedMap {
    /// The edited file.
    pub path: PathBuf,
    /// For each triangle of the model that is in this map, its corners in texels right and up. A
    /// triangle that crosses the edge of a repeating map is in several of these lists.
    pub places: Vec<Vec<Option<[DVec3; 3]>>>,
    /// Edited, and then exported.
    rasters: [Raster; 2],
    matrices: [Mat3; 2],
    is_colour: bool,
    /// That of the coarser file.
    precision: Precision,
}

impl EditedMap {
    /// Reads each pair of maps in turn, for the `chosen` ones of `channels`. Both names have the
    /// tokens that were exported with. An edited map that is absent is passed over, if any is there.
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
                "a normal map cannot be merged back; convert with it instead",
            ));
        } else if !shape.model.has_uvs() {
            return Err(Error::invalid(
                &shape.path,
                "the model has no UVs; give the GLB that was exported with the map",
            ));
        }
        let [edited, exported] =
            [edited, exported].map(|name| filled(name, CHANNEL, super::label(channels, chosen)));
        let old = sheets(&shape.model, &exported);
        let names = match stands_for_several(&edited) {
            true => {
                Vec::from_iter(sheets(&shape.model, &edited).into_iter().map(|sheet| sheet.path))
            }
            false => vec![edited.clone()],
        };
        if names.len() != old.len() {
            return Err(Error::invalid(
                &edited,
                format!("it must have the same tokens as {}", exported.display()),
            ));
        }
        let is_any_there = names.iter().any(|name| name.exists());
        let is_colour = channels[chosen[0]].role == Role::Colour;
        let pairs =
            names.into_iter().zip(old).filter(move |(name, _)| name.exists() || !is_any_there);
        Ok(pairs.map(move |(name, old)| Self::read(shape, name, &old, channels, is_colour)))
    }

    fn read(
        shape: &Shape,
        path: PathBuf,
        sheet: &Sheet,
        channels: &Channels,
        is_colour: bool,
    ) -> Result<Self> {
        let exported = &sheet.path;
        let reading = if is_colour {
            TexelDecoding { encoding: None, alpha: AlphaMode::Blended }
        } else {
            TexelDecoding::RAW
        };
        let rasters = [Raster::read_as(&path, reading)?, Raster::read_as(exported, reading)?];
        let [[width, height], old] = rasters.each_ref().map(Raster::size);
        if [width, height] != old || width.max(height) > super::MAX_SIDE {
            let cause = format!(
                "it is {width} by {height}, and must be the size that was exported: {} is {} by {}",
                exported.display(),
                old[0],
                old[1]
            );
            return Err(Error::invalid(&path, cause));
        }
        let mut places = Vec::new();
        for repeats in sheet.triangles.chunk_by(|a, b| a.0 == b.0) {
            places.resize_with(places.len().max(repeats.len()), || {
                vec![None; shape.model.mesh.triangles.len()]
            });
            for (list, (part, uvs)) in places.iter_mut().zip(repeats) {
                list[part.index()] =
                    Some(uvs.map(|uv| {
                        DVec3::new(uv.x * f64::from(width), uv.y * f64::from(height), 0.0)
                    }));
            }
        }
        if path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("jpg") || end.eq_ignore_ascii_case("jpeg"))
        {
            tracing::warn!(
                "{}: JPEG changes nearly every texel, so little of the texture's own detail is kept",
                path.display()
            );
        }
        let matrices = rasters.each_ref().map(|raster| raster.matrix_to(channels.primaries()));
        let precision = rasters[0].precision().min(rasters[1].precision());
        Ok(Self { path, places, rasters, matrices, is_colour, precision })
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
        // A change within the files' rounding is none, so that a map can be saved again with fewer bits.
        let is_same = || match self.precision {
            Precision::U8 => shown(new).abs_diff_eq(shown(old), 0.6 / 255.0),
            Precision::U16 => shown(new).abs_diff_eq(shown(old), 0.6 / 65535.0),
            Precision::Half => (new - old).abs().cmple(old.abs() / 1024.0 + 1e-7).all(),
            _ => (new - old).abs().cmple(old.abs() * 1e-6).all(),
        };
        (new != old && !is_same()).then_some(new)
    }
}
