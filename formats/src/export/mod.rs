//! Out again: a texture as UV maps.

mod atlas;
mod charts;
mod coverage;
mod draw;
mod edit;
mod glb;
mod sheet;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use glam::DVec2;
use octex_geometry::Surface;
use octex_image::{OutputFormat, OutputImage};
use octex_input::text::listed;
use octex_model::{Model, ModelOptions, Shape, TangentFrames};
use octex_octree::{Channels, Destination, Error, Precision, Progress, Result, Role, Texture};

use self::coverage::Coverage;
use self::draw::Drawing;
pub use self::edit::EditedMap;
use self::sheet::{CHANNEL, Sheet, filled, has_token, sheets};
use crate::check_fit;

const MAX_SIDE: u32 = 16_384;
/// The least and the greatest side that is chosen unasked.
const USUAL_SIDES: [f64; 2] = [64.0, 8192.0];
/// About how much of an atlas its charts fill.
const ATLAS_FILL: f64 = 0.4;
/// A little overlap is common where islands are pinched.
const MOST_OVERLAP: f64 = 0.01;

/// How to export. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Which shape to take from the model's file. What is not set is taken from the texture's record.
    pub model: ModelOptions,
    /// Of each map. By default a power of two, with texels about as large as most cells.
    pub size: Option<[u32; 2]>,
    /// The channel or named map to write. By default the first, or every one for a name with `<CHANNEL>`.
    pub channel: Option<String>,
    /// Lays out new UVs even if the model has some.
    pub atlas: bool,
}

/// A file that has been exported.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exported {
    /// Where it is.
    pub path: PathBuf,
    /// That of its map.
    pub size: [u32; 2],
}

/// One sheet, and the files that it goes to.
struct Plan {
    sheet: Sheet,
    size: [usize; 2],
    /// For each group of channels, unless only a GLB is wanted.
    maps: Vec<Destination>,
}

/// Bakes `texture` to PNG or OpenEXR maps on the UVs of `model`, on rayon's current pool.
///
/// `<UDIM>`, `<UVTILE>`, `<MATERIAL>` and `<CHANNEL>` in the name of `output` make several maps. A
/// model with no UVs is given some, and is written beside its map as `NAME.atlas.glb`; an `output`
/// that ends in `.glb` is that file alone. A file is replaced only if Octex wrote it.
pub fn export(
    texture: &Texture,
    model: &Path,
    output: &Path,
    options: &ExportOptions,
    progress: &dyn Progress,
) -> Result<Vec<Exported>> {
    let description = texture.description();
    let is_glb = output.extension().is_some_and(|end| end.eq_ignore_ascii_case("glb"));
    let format = if is_glb { OutputFormat::Png } else { OutputFormat::of(output)? };
    if options.size.is_some_and(|size| size.iter().any(|side| !(1..=MAX_SIDE).contains(side))) {
        return Err(Error::Request(format!("a map is from 1 to {MAX_SIDE} texels a side")));
    }
    let groups = groups(texture, options.channel.as_deref(), has_token(output, CHANNEL))?;
    let has_normals = groups.iter().any(|group| description.channels.are_normal(group));
    let mut shape = Shape::read_one(
        model,
        &options.model.clone().or_recorded(&description.record, model),
        has_normals,
    )?;
    check_fit(texture, &shape.body())?;
    let inputs = Vec::from_iter(shape.files().chain([texture.path()]).map(Path::to_owned));
    let destination = |path: PathBuf| {
        let destination = Destination::new(&path)?;
        destination.spare(inputs.iter().map(PathBuf::as_path))?;
        check_replaceable(&path).map(|()| destination)
    };
    let mut size = options.size.map(|size| size.map(|side| side as usize));
    let mut glb = None;
    if is_glb || options.atlas || !shape.model.has_uvs() {
        glb = Some(destination(glb_beside(output, is_glb)?)?);
        size = Some(lay_out(texture, &mut shape, size)?);
    }
    let plan = |sheet: Sheet| {
        let paths = groups
            .iter()
            .filter(|_| !is_glb)
            .map(|group| filled(&sheet.path, CHANNEL, label(&description.channels, group)));
        let maps = paths.map(destination).collect::<Result<_>>()?;
        let size = size.unwrap_or_else(|| usual_size(texture, whole_area(&shape.model, &sheet)));
        Ok(Plan { sheet, size, maps })
    };
    let plans = sheets(&shape.model, output).into_iter().map(plan).collect::<Result<Vec<_>>>()?;
    if plans.is_empty() {
        return Err(Error::invalid(output, "no UVs lie in a tile that this name has a number for"));
    }
    let writer = Writer {
        texture,
        model: &shape.model,
        frames: has_normals.then(|| TangentFrames::new(&shape.model, |_| 0)),
        groups,
        format,
        glb,
    };
    let written = plans.iter().map(|plan| writer.write(plan, progress));
    Ok(written.collect::<Result<Vec<_>>>()?.concat())
}

/// A map of the same name is likely to be someone's original, unless Octex has signed it.
fn check_replaceable(path: &Path) -> Result<()> {
    let mut start = Vec::new();
    let _is_absent = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    let is_signed = |key: &[u8]| start.windows(key.len()).any(|found| found == key);
    if start.is_empty()
        || [&b"Software\0octex "[..], b"\0\0\0octex ", b"\"generator\":\"octex "]
            .into_iter()
            .any(is_signed)
    {
        return Ok(());
    }
    Err(Error::invalid(
        path,
        "that file exists, and Octex did not write it; choose another name, or remove it",
    ))
}

/// The channels of each map to write.
fn groups(texture: &Texture, wanted: Option<&str>, takes_all: bool) -> Result<Vec<Vec<usize>>> {
    let channels = &texture.description().channels;
    let names = Vec::from_iter(channels.maps().map(|map| map.name()));
    if wanted.is_none() && !takes_all && names.len() > 1 {
        tracing::warn!(
            "{}: only the first map is written, and not {}; see --channel and {CHANNEL}",
            texture.path().display(),
            listed(names[1..].iter().copied())
        );
    }
    let names = if wanted.is_none() && takes_all {
        names.into_iter().map(Some).collect()
    } else {
        vec![wanted]
    };
    let group = |name| match channels.named(name) {
        Ok(group) if group.len() > 4 => {
            Err("a map holds at most four channels; name one with --channel".into())
        }
        other => other,
    };
    names
        .into_iter()
        .map(group)
        .collect::<std::result::Result<_, _>>()
        .map_err(|cause| Error::invalid(texture.path(), cause))
}

/// What `<CHANNEL>` becomes.
fn label<'a>(channels: &'a Channels, group: &[usize]) -> &'a str {
    let first = &channels[group[0]];
    Some(if group.len() == 1 { &first.name } else { first.group() })
        .filter(|name| !name.is_empty())
        .unwrap_or("color")
}

fn glb_beside(output: &Path, is_glb: bool) -> Result<PathBuf> {
    let path = if is_glb {
        output.to_owned()
    } else {
        filled(output, CHANNEL, "all").with_extension("atlas.glb")
    };
    if sheet::stands_for_several(&path) {
        return Err(Error::invalid(
            output,
            "new UVs are laid out in one map, so its name takes no such token",
        ));
    }
    Ok(path)
}

/// Gives `shape` new UVs, and returns the size of their map.
fn lay_out(texture: &Texture, shape: &mut Shape, size: Option<[usize; 2]>) -> Result<[usize; 2]> {
    let _stage = tracing::info_span!("lay out").entered();
    let area: f64 = shape.model.parts().map(|part| shape.model.mesh.area(part)).sum();
    let size = size.unwrap_or_else(|| usual_size(texture, area / ATLAS_FILL));
    let too_small = || {
        Error::invalid(
            &shape.path,
            format!(
                "its charts do not fit in {} by {} texels; choose a larger --size",
                size[0], size[1]
            ),
        )
    };
    let uvs = atlas::layout(&shape.model.mesh, size).ok_or_else(too_small)?;
    shape.model.replace_uvs(uvs);
    Ok(size)
}

/// The area of surface that a sheet would hold if its triangles filled it.
fn whole_area(model: &Model, sheet: &Sheet) -> f64 {
    let areas = sheet.triangles.iter().map(|&(part, [a, b, c])| {
        DVec2::new(model.mesh.area(part), (b - a).perp_dot(c - a).abs() / 2.0)
    });
    let sums: DVec2 = areas.filter(|areas| areas.y > 0.0).sum();
    sums.x / sums.y.max(f64::MIN_POSITIVE)
}

/// For a map that holds `area`.
fn usual_size(texture: &Texture, area: f64) -> [usize; 2] {
    // Pruning leaves few of the finest cells, but they are the detail.
    let most = texture.levels().map(|(_, size)| size.cells).max().unwrap_or(0);
    let level =
        texture.levels().filter(|(_, size)| size.cells >= most / 4).map(|(level, _)| level).max();
    let cell =
        texture.description().grid.cell_size_at(level.unwrap_or(texture.description().grid.depth));
    [1 << libm::log2((area.sqrt() / cell).clamp(USUAL_SIDES[0], USUAL_SIDES[1])).round() as u32; 2]
}

struct Writer<'a> {
    texture: &'a Texture,
    model: &'a Model,
    frames: Option<TangentFrames>,
    groups: Vec<Vec<usize>>,
    format: OutputFormat,
    glb: Option<Destination>,
}

impl Writer<'_> {
    fn write(
        &self,
        Plan { sheet, size, maps }: &Plan,
        progress: &dyn Progress,
    ) -> Result<Vec<Exported>> {
        let _stage = tracing::info_span!("export").entered();
        let coverage = Coverage::new(sheet, *size);
        let channels = &self.texture.description().channels;
        if coverage.overlap > MOST_OVERLAP {
            tracing::warn!(
                "{}: UVs overlap on {:.0}% of it, where only one surface can be kept; put <UDIM> or <MATERIAL> in its name, or use --atlas",
                sheet.path.display(),
                100.0 * coverage.overlap
            );
        }
        let drawing =
            Drawing { texture: self.texture, mesh: &self.model.mesh, sheet, coverage: &coverage };
        let mut written = Vec::new();
        for (number, group) in self.groups.iter().enumerate() {
            let frames = self.frames.as_ref().filter(|_| channels.are_normal(group));
            let image = OutputImage {
                size: *size,
                channels: group.len(),
                numbers: &drawing.numbers(group, frames, progress)?,
                primaries: (channels[group[0]].role == Role::Colour)
                    .then_some(channels.primaries()),
                precision: group
                    .iter()
                    .map(|&channel| channels[channel].precision)
                    .fold(Precision::U8, Precision::max),
            };
            if (self.format == OutputFormat::Png || self.glb.is_some() && number == 0)
                && !image.fits_png()
            {
                tracing::warn!(
                    "{}: PNG clips what is outside 0 to 1, or outside Rec. 709; an .exr keeps it",
                    sheet.path.display()
                );
            }
            if let Some(map) = maps.get(number) {
                map.publish(|file| image.write(self.format, file))?;
                written.push(map);
            }
            if let Some(glb) = self.glb.as_ref().filter(|_| number == 0) {
                let mut png = Vec::new();
                let posed = self.model.posed();
                glb.publish(|file| {
                    OutputImage { precision: Precision::U8, ..image }
                        .write(OutputFormat::Png, &mut png)?;
                    glb::write(
                        posed.as_ref().unwrap_or(&self.model.mesh),
                        sheet,
                        &png,
                        group.len() % 2 == 0,
                        file,
                    )
                })?;
                written.push(glb);
            }
        }
        Ok(written
            .iter()
            .map(|file| Exported {
                path: file.path().to_owned(),
                size: size.map(|side| side as u32),
            })
            .collect())
    }
}
