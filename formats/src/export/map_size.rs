//! Chooses the size of an exported map, so that its texels are about as large as the texture's
//! cells.

use glam::DVec2;
use octex_geometry::{Mesh, Surface};
use octex_model::Model;
use octex_octree::Texture;

use super::uv_layout::UvLayout;

/// The largest width or height that a map may have.
pub(super) const MAX_MAP_SIZE: u32 = 16_384;

const MIN_DEFAULT_SIZE: f64 = 64.0;
const MAX_DEFAULT_SIZE: f64 = 8192.0;

/// The charts of a new atlas are expected to fill about this fraction of it.
const ATLAS_FILL: f64 = 0.4;

/// Returns the default size of a new atlas for `model`.
pub(super) fn default_atlas_size(texture: &Texture, model: &Model) -> [usize; 2] {
    let area: f64 = model.parts_with_area().map(|part| model.mesh.area(part)).sum();
    default_size(texture, area / ATLAS_FILL)
}

/// Returns the default size of the map for `layout`.
pub(super) fn default_layout_size(texture: &Texture, mesh: &Mesh, layout: &UvLayout) -> [usize; 2] {
    let mut surface_area = 0.0;
    let mut uv_area = 0.0;
    for triangle in &layout.triangles {
        let [a, b, c]: [DVec2; 3] = triangle.uvs;
        let area = (b - a).perp_dot(c - a).abs() / 2.0;
        if area > 0.0 {
            surface_area += mesh.area(triangle.part);
            uv_area += area;
        }
    }
    // This is the area of surface that the map would hold if its triangles filled it.
    default_size(texture, surface_area / f64::max(uv_area, f64::MIN_POSITIVE))
}

/// Returns a square power of two for a map that holds `area` of the surface.
fn default_size(texture: &Texture, area: f64) -> [usize; 2] {
    // Pruning leaves few of the finest cells, but they hold the detail. So the texels match the
    // finest level that has at least a quarter as many cells as the fullest level.
    let max_cells = texture.levels().map(|(_, size)| size.cells).max().unwrap_or(0);
    let full_levels = texture.levels().filter(|(_, size)| size.cells >= max_cells / 4);
    let grid = texture.description().grid;
    let level = full_levels.map(|(level, _)| level).max().unwrap_or(grid.depth);
    let texels = (area.sqrt() / grid.cell_size_at(level)).clamp(MIN_DEFAULT_SIZE, MAX_DEFAULT_SIZE);
    [1 << libm::log2(texels).round() as u32; 2]
}
