//! Finds the UVs, the colour and the opacity that a material takes from a mesh.

use glam::{DVec2, DVec3, Vec2, Vec3, Vec4};
use octex_input::text::quoted;
use octex_octree::DataResult;

use super::primvar::{Primvar, PrimvarCounts, PrimvarIndex};
use crate::readers::usd::shading::PrimvarBindings;
use crate::readers::usd::stage::UsdPrim;
use crate::request::ModelRequest;

/// The names that programs give to a mesh's main UV set, in order of preference.
const COMMON_UV_NAMES: [&str; 6] = ["st", "st0", "st_0", "uv", "UVMap", "map1"];

/// The primvars of one mesh that one material uses. Each is `None` if the mesh lacks it.
pub(super) struct MaterialPrimvars {
    /// The UV sets in the material's order. There is at least one.
    uv_sets: Vec<Option<Primvar>>,
    colour: Option<ColourPrimvar>,
    opacity: Option<Primvar>,
    /// Whether the material expects its colour from a primvar.
    needs_colour: bool,
}

/// A primvar of colours, and the function that takes them to linear light.
struct ColourPrimvar {
    primvar: Primvar,
    to_linear: Box<dyn Fn(DVec3) -> Vec3>,
}

impl MaterialPrimvars {
    /// Reads the primvars that `bindings` names. Only the UVs are read unless maps are applied.
    pub fn read(
        mesh: &UsdPrim,
        bindings: &PrimvarBindings,
        counts: PrimvarCounts,
        request: &ModelRequest,
    ) -> DataResult<Self> {
        let needs_colour = bindings.colour.is_some();
        let mut primvars = Self { uv_sets: Vec::new(), colour: None, opacity: None, needs_colour };
        for (set, name) in bindings.uv_sets.iter().enumerate() {
            primvars.uv_sets.push(match &request.options.uv_set {
                Some(users_choice) if set == 0 => Primvar::find(mesh, users_choice, 2, counts)?,
                _ => find_uv_set(mesh, name.as_deref(), counts, request)?,
            });
        }
        if !request.applies_maps {
            return Ok(primvars);
        }
        if let Some(name) = &bindings.colour {
            let colours = Primvar::find(mesh, name, 3, counts)?;
            primvars.colour = colours.map(|colours| ColourPrimvar::new(colours, request));
        }
        if let Some(name) = &bindings.opacity {
            primvars.opacity = Primvar::find(mesh, name, 1, counts)?;
        }
        Ok(primvars)
    }

    /// Returns the number of UV sets that the material uses.
    pub fn uv_set_count(&self) -> usize {
        self.uv_sets.len()
    }

    /// Returns a corner's UV in one set.
    pub fn uv_at(&self, set: usize, index: PrimvarIndex) -> Option<Vec2> {
        Some(DVec2::from(self.uv_sets[set].as_ref()?.value_at(index)).as_vec2())
    }

    /// Returns a corner's colour in linear light, with straight alpha.
    pub fn colour_at(&self, index: PrimvarIndex) -> Option<Vec4> {
        let alpha = self.opacity.as_ref().map(|opacity| {
            let [alpha] = opacity.value_at(index);
            alpha as f32
        });
        let rgb = match &self.colour {
            Some(colour) => (colour.to_linear)(colour.primvar.value_at(index).into()),
            // The opacity needs a colour to carry it. White leaves the material's colour as it is.
            None if alpha.is_some() && !self.needs_colour => Vec3::ONE,
            None => return None,
        };
        Some(rgb.extend(alpha.unwrap_or(1.0)))
    }

    /// Returns whether subdivision leaves the first UV set linear.
    pub fn has_linear_uvs(&self) -> bool {
        self.uv_sets[0].as_ref().is_some_and(Primvar::is_linear)
    }

    /// Returns whether subdivision leaves the colours linear.
    pub fn has_linear_colours(&self) -> bool {
        self.colour.as_ref().is_some_and(|colour| colour.primvar.is_linear())
    }
}

impl ColourPrimvar {
    /// Decodes by the request's colour space, or else by the primvar's own.
    fn new(primvar: Primvar, request: &ModelRequest) -> Self {
        let to_linear: Box<dyn Fn(DVec3) -> Vec3> = match request.colour_space {
            Some(space) => Box::new(move |rgb| rgb.as_vec3().map(|value| space.to_linear(value))),
            None => Box::new(primvar.owner.colour_decoder(&primvar.attribute)),
        };
        Self { primvar, to_linear }
    }
}

/// Reads the UV set that a material names. Failing that, it reads the mesh's main UV set.
fn find_uv_set(
    mesh: &UsdPrim,
    name: Option<&str>,
    counts: PrimvarCounts,
    request: &ModelRequest,
) -> DataResult<Option<Primvar>> {
    if let Some(name) = name
        && let Some(uvs) = Primvar::find(mesh, name, 2, counts)?
    {
        return Ok(Some(uvs));
    }
    let Some(main_name) = main_uv_set_name(mesh)? else { return Ok(None) };
    if let Some(name) = name
        && request.applies_maps
    {
        tracing::warn!(
            "{}: the material names the UV set {}, which the mesh lacks, so {} is used",
            mesh.path(),
            quoted(name),
            quoted(&main_name)
        );
    }
    Primvar::find(mesh, &main_name, 2, counts)
}

/// Returns the most preferred of the common names that the mesh has. Failing that, it returns the
/// alphabetically first primvar whose type is for texture coordinates.
fn main_uv_set_name(mesh: &UsdPrim) -> DataResult<Option<String>> {
    let properties = mesh.property_names()?;
    let ranked = properties.iter().filter_map(|property| {
        let name = property.strip_prefix("primvars:")?;
        let rank = match COMMON_UV_NAMES.iter().position(|&common| common == name) {
            Some(rank) => rank,
            None if mesh.attribute_type(property).starts_with("texCoord2") => COMMON_UV_NAMES.len(),
            None => return None,
        };
        Some((rank, name))
    });
    Ok(ranked.min().map(|(_, name)| name.to_owned()))
}
