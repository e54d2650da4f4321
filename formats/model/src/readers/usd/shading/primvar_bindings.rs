//! What a material needs from the meshes that it is bound to.

/// The name of the primvar that colours a mesh without a material.
pub(crate) const DISPLAY_COLOUR: &str = "displayColor";

/// The names of the primvars that a material reads.
pub(crate) struct PrimvarBindings {
    /// The primvar of each of the material's UV sets. `None` stands for the mesh's main UV set.
    pub uv_sets: Vec<Option<String>>,
    /// The primvar that gives the base colour.
    pub colour: Option<String>,
    /// The primvar that gives the opacity.
    pub opacity: Option<String>,
    /// Whether the colour map sets no wrap mode and is assumed to repeat. The assumption matters
    /// only to a mesh whose UVs go beyond the map.
    pub assumes_wrap: bool,
}

impl PrimvarBindings {
    /// Returns the bindings of a mesh that has no material.
    pub(super) fn display_primvars() -> Self {
        Self {
            uv_sets: vec![None],
            colour: Some(DISPLAY_COLOUR.into()),
            opacity: Some("displayOpacity".into()),
            assumes_wrap: false,
        }
    }
}
