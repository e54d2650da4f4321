//! Reads primvars, which are values that vary over a mesh.

use octex_octree::DataResult;

use crate::readers::usd::stage::{UsdNumbers, UsdPrim};

/// A corner of a mesh, by each of the indices that a primvar can vary with.
#[derive(Clone, Copy)]
pub(super) struct PrimvarIndex {
    /// The index of the corner's face.
    pub face: usize,
    /// The index of the corner in the whole mesh.
    pub corner: usize,
    /// The index of the corner's point.
    pub point: usize,
}

/// How many faces, corners and points a mesh has, in the same form as an index.
pub(super) type PrimvarCounts = PrimvarIndex;

/// Which parts of a mesh have a value of their own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PrimvarInterpolation {
    /// The whole mesh has one value.
    Constant,
    /// Each face has a value.
    Uniform,
    /// Each point has a value, which subdivision smooths.
    Vertex,
    /// Each point has a value, which stays linear across each face.
    Varying,
    /// Each corner has a value.
    FaceVarying,
}

impl PrimvarInterpolation {
    const ALL: [Self; 5] =
        [Self::Constant, Self::Uniform, Self::Vertex, Self::Varying, Self::FaceVarying];

    fn name(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Uniform => "uniform",
            Self::Vertex => "vertex",
            Self::Varying => "varying",
            Self::FaceVarying => "faceVarying",
        }
    }

    /// Reads the interpolation that an attribute declares, if it declares one.
    fn read(prim: &UsdPrim, attribute: &str) -> DataResult<Option<Self>> {
        let Some(name) = prim.metadata_token(attribute, "interpolation") else { return Ok(None) };
        let known = Self::ALL.into_iter().find(|interpolation| interpolation.name() == name);
        known.map(Some).ok_or_else(|| {
            prim.property_error(attribute, format!("the interpolation {name:?} is unknown"))
        })
    }

    /// Returns which of the primvar's elements a corner has.
    fn element_at(self, index: PrimvarIndex) -> usize {
        match self {
            Self::Constant => 0,
            Self::Uniform => index.face,
            Self::Vertex | Self::Varying => index.point,
            Self::FaceVarying => index.corner,
        }
    }
}

/// A primvar that has enough values for its mesh.
pub(super) struct Primvar {
    /// The prim that has the attribute. It is the mesh, or a prim above the mesh.
    pub owner: UsdPrim,
    /// The full name of the attribute.
    pub attribute: String,
    interpolation: PrimvarInterpolation,
    numbers: UsdNumbers,
    /// For an indexed primvar, the index of each element's value.
    indices: Option<Vec<u32>>,
}

impl Primvar {
    /// Reads the mesh's own primvar called `name`, or else a constant primvar that it inherits.
    /// Each value must have at least `min_width` numbers.
    pub fn find(
        mesh: &UsdPrim,
        name: &str,
        min_width: usize,
        counts: PrimvarCounts,
    ) -> DataResult<Option<Self>> {
        let attribute = format!("primvars:{name}");
        for (levels_up, owner) in mesh.self_and_ancestors().enumerate() {
            if levels_up > 0 && !owner.is_constant_primvar(&attribute) {
                continue;
            }
            let default = PrimvarInterpolation::Constant;
            if let Some(primvar) = Self::read(&owner, &attribute, default, min_width, counts)? {
                return Ok(Some(primvar));
            }
        }
        Ok(None)
    }

    /// Reads one attribute of one prim. Each value must have at least `min_width` numbers.
    pub fn read(
        prim: &UsdPrim,
        attribute: &str,
        default_interpolation: PrimvarInterpolation,
        min_width: usize,
        counts: PrimvarCounts,
    ) -> DataResult<Option<Self>> {
        let Some(numbers) = prim.numbers(attribute)?.filter(|numbers| !numbers.values.is_empty())
        else {
            return Ok(None);
        };
        let interpolation =
            PrimvarInterpolation::read(prim, attribute)?.unwrap_or(default_interpolation);
        let value_count = numbers.values.len() / numbers.width;
        let indices = prim.indices(&format!("{attribute}:indices"), value_count)?;
        if numbers.width < min_width {
            let cause =
                format!("each value should have {min_width} numbers, not {}", numbers.width);
            return Err(prim.property_error(attribute, cause));
        }

        let given = if indices.is_empty() { value_count } else { indices.len() };
        let needed = interpolation.element_at(counts).max(1);
        if given != needed {
            let name = interpolation.name();
            let mismatch = prim.property_error(
                attribute,
                format!("the primvar has {given} values, and {name} interpolation needs {needed}"),
            );
            if given < needed {
                return Err(mismatch);
            }
            tracing::warn!("{mismatch}, so the other values are ignored");
        }
        Ok(Some(Self {
            owner: prim.clone(),
            attribute: attribute.to_owned(),
            interpolation,
            numbers,
            indices: (!indices.is_empty()).then_some(indices),
        }))
    }

    /// Returns whether subdivision leaves the primvar linear across each face.
    pub fn is_linear(&self) -> bool {
        self.interpolation == PrimvarInterpolation::Varying
    }

    /// Returns the first `N` numbers of the value at a corner. `N` must not exceed the `min_width`
    /// that the primvar was read with.
    pub fn value_at<const N: usize>(&self, index: PrimvarIndex) -> [f64; N] {
        let element = self.interpolation.element_at(index);
        let value = self.indices.as_ref().map_or(element, |indices| indices[element] as usize);
        let start = value * self.numbers.width;
        std::array::from_fn(|component| self.numbers.values[start + component])
    }
}
