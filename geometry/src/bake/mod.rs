//! The baker: a surface and a source in, a published texture out.

mod plan;
mod resolution;
mod sums;
mod supply;

use octex_octree::{Codec, Description, Destination, Error, Level, Progress, Result, build};

use self::plan::Plan;
use self::resolution::Fineness;
use crate::{Source, Surface};

/// How fine a texture is before pruning.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Resolution {
    /// Each region as fine as its source's texels, and at least 1/1024 of the longest side.
    #[default]
    OfSource,
    /// Cells of exactly this side, everywhere.
    CellSize(f64),
    /// This many levels below a root cube that just holds the surface.
    Depth(Level),
}

/// What to bake. Start from the default and set what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// How fine the texture is before pruning.
    pub resolution: Resolution,
    /// How far pruning may move a lookup: along the sRGB curve for colour, and as it stands for
    /// alpha and data. 0 keeps every cell. Without one it is 1/255.
    pub tolerance: Option<f32>,
    /// How the tiles are stored.
    pub codec: Codec,
}

/// Bakes on rayon's current pool; the bytes do not depend on its size. `record` says how the
/// texture was made, as JSON.
pub fn bake(
    surface: &impl Surface,
    source: &impl Source,
    options: &BakeOptions,
    record: String,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    let BakeOptions { resolution, tolerance, codec } = *options;
    let tolerance = tolerance.unwrap_or(1.0 / 255.0);
    if !(tolerance.is_finite() && tolerance >= 0.0) {
        return Err(Error::Request(format!("the tolerance must be 0 or more, not {tolerance}")));
    }
    let bounds = surface.bounds();
    if !(1e-30..1e30).contains(&bounds.size().max_element()) {
        return Err(Error::Request(
            "the surface must have area, and be from 1e-30 to 1e30 units long".into(),
        ));
    }
    let planning = tracing::info_span!("plan").entered();
    let fineness = Fineness::new(surface, source, &bounds, resolution)?;
    fineness.check_room(surface, source, tolerance > 0.0, destination)?;
    let grid = fineness.grid;
    tracing::info!(cell_size = grid.cell_size, depth = grid.depth.number(), "grid");
    let plan = Plan::new(surface, source, fineness, tolerance > 0.0);
    drop(planning);
    let channels = source.channels().clone();
    let is_solid = surface.is_solid();
    let description = Description { grid, bounds, is_solid, channels, codec, tolerance, record };
    build::build(&plan, &description, destination, progress)
}
