//! What a file says about how to subdivide a mesh.

use opensubdiv_rs::sdc::{FVarLinearInterpolation, Options, SchemeType, VtxBoundaryInterpolation};

/// The scheme, creases and boundary rules of a subdivision surface.
///
/// A sharpness of 10 or more is infinite. The default rules are USD's.
#[derive(Clone)]
pub(crate) struct SubdivisionRules {
    /// The scheme, or `None` for a mesh that is meant to stay as it is.
    pub scheme: Option<SchemeType>,
    /// OpenSubdiv's rules for boundaries, UV seams and triangles.
    pub options: Options,
    /// The two points and the sharpness of each creased edge.
    pub creases: Vec<([u32; 2], f32)>,
    /// The index and the sharpness of each sharp point.
    pub sharp_points: Vec<(u32, f32)>,
    /// Whether points at the same position count as one. This suits the formats that repeat a
    /// point for each of its UVs or normals.
    pub welds_points: bool,
    /// Whether UVs stay linear across each face, instead of being smoothed.
    pub has_linear_uvs: bool,
    /// Whether colours stay linear across each face, instead of being smoothed.
    pub has_linear_colours: bool,
}

impl SubdivisionRules {
    /// Returns whether the scheme is Loop's, which makes triangles. The other schemes make quads.
    pub fn is_loop(&self) -> bool {
        self.scheme == Some(SchemeType::Loop)
    }
}

impl Default for SubdivisionRules {
    fn default() -> Self {
        let options = Options::new()
            .with_vtx_boundary_interpolation(VtxBoundaryInterpolation::EdgeAndCorner)
            .with_fvar_linear_interpolation(FVarLinearInterpolation::CornersPlus1);
        Self {
            scheme: Some(SchemeType::Catmark),
            options,
            creases: Vec::new(),
            sharp_points: Vec::new(),
            welds_points: false,
            has_linear_uvs: false,
            has_linear_colours: false,
        }
    }
}
