//! Reads a UsdPreviewSurface as a material.
//!
//! Reading a material never fails. An input that cannot be read keeps a default, and the material
//! carries a warning that is shown if the input is baked.

use glam::{DVec3, Vec3, Vec4};
use octex_image::PixelComponent;
use octex_input::text::quoted;
use octex_octree::{DataError, DataResult};

use super::network::{InputOrigin, constant_input, shader_id, trace_input};
use super::primvar_bindings::PrimvarBindings;
use super::texture::{UsdTexture, read_fallback, read_texture};
use crate::data::{ImageSource, MapBinding, Material, MaterialSlot, Opacity, uv_set_index};
use crate::readers::usd::stage::UsdPrim;

/// The schema's default for `diffuseColor`.
const DEFAULT_DIFFUSE_COLOUR: Vec3 = Vec3::splat(0.18);

/// Returns a material that shows its meshes' display colour and display opacity.
pub(super) fn display_material(name: &str) -> Material {
    Material { name: name.into(), opacity: Opacity::SeparateMap, ..Material::default() }
}

/// Returns the UsdPreviewSurface shader of a Material prim, if it has one.
pub(super) fn find_preview_surface(material: &UsdPrim) -> Option<UsdPrim> {
    ["outputs:surface", "outputs:mtlx:surface"].into_iter().find_map(|output| {
        let Ok(InputOrigin::Shader { shader, .. }) = trace_input(material, output) else {
            return None;
        };
        shader_id(&shader).ok()?.starts_with("UsdPreviewSurface").then_some(shader)
    })
}

/// Reads a Material prim. Returns the material, and the primvars that it needs.
pub(super) fn read_material(prim: &UsdPrim) -> (Material, PrimvarBindings) {
    let mut material = display_material(prim.path().as_str());
    let primvars = PrimvarBindings::display_primvars();
    let Some(surface) = find_preview_surface(prim) else {
        let fault = if prim.exists() { "has no UsdPreviewSurface" } else { "does not exist" };
        let warning = format!("the material {fault}, so its meshes get their displayColor");
        material.defer_warning(None, warning);
        return (material, primvars);
    };
    let primvars = PrimvarBindings { uv_sets: Vec::new(), ..primvars };
    let mut reader = PreviewSurfaceReader { surface, material, primvars };

    if let Err(error) = reader.read_base_colour() {
        let warning = format!("{error}, so the material's meshes get their displayColor");
        reader.material.defer_warning(None, warning);
    }
    // The first UV set is the base colour's, or the mesh's main set if the colour has no map.
    reader.primvars.uv_sets.resize(1, None);
    if let Err(error) = reader.read_opacity() {
        reader.material.defer_warning(None, format!("{error}, so the material is opaque"));
    }
    for slot in MaterialSlot::ALL {
        if let Err(error) = reader.read_slot(slot) {
            let warning = format!("{error}, so the material has the default {}", slot.name());
            reader.material.defer_warning(Some(slot), warning);
        }
    }
    (reader.material, reader.primvars)
}

/// The value of one input of the surface.
enum SurfaceInput {
    Unset,
    Constant(Vec3),
    Texture(Box<UsdTexture>),
    /// A primvar of the mesh, with the value for a mesh that lacks the primvar.
    Primvar {
        name: String,
        fallback: Option<Vec3>,
    },
}

/// Fills in a material from a surface shader, one input at a time.
struct PreviewSurfaceReader {
    surface: UsdPrim,
    material: Material,
    primvars: PrimvarBindings,
}

impl PreviewSurfaceReader {
    fn read_base_colour(&mut self) -> DataResult<()> {
        let (colour, primvar) = match self.read_input("diffuseColor", None)? {
            SurfaceInput::Unset => (Some(DEFAULT_DIFFUSE_COLOUR), None),
            SurfaceInput::Constant(colour) => (Some(colour), None),
            SurfaceInput::Primvar { name, fallback } => (fallback, Some(name)),
            SurfaceInput::Texture(texture) => {
                let is_single_image = matches!(
                    texture.map.image,
                    ImageSource::File(_) | ImageSource::Embedded { .. }
                );
                self.primvars.assumes_wrap = texture.assumes_wrap && is_single_image;
                self.material.colour_map = Some(texture.map);
                (Some(Vec3::ONE), None)
            }
        };
        self.material.base_colour = colour.map(|rgb| rgb.extend(1.0));
        // A primvar replaces its fallback, and does not multiply it.
        self.material.multiplies_colours = primvar.is_none();
        self.primvars.colour = primvar;
        Ok(())
    }

    /// Reads the opacity. The base colour must have been read.
    fn read_opacity(&mut self) -> DataResult<()> {
        self.primvars.opacity = None;
        let threshold = constant_input(&self.surface, "opacityThreshold", UsdPrim::element)?
            .map(|[threshold]| threshold as f32)
            .filter(|&threshold| threshold > 0.0);
        let opacity_from_alpha = threshold.map_or(Opacity::Blended, Opacity::CutOut);
        let input = self.read_input("opacity", None)?;
        let material = &mut self.material;
        match input {
            SurfaceInput::Unset => {}
            SurfaceInput::Constant(Vec3 { x: opacity, .. }) => {
                let alpha = threshold.map_or(opacity, |threshold| f32::from(opacity >= threshold));
                let colour = material.base_colour.or((alpha < 1.0).then_some(Vec4::ONE));
                material.base_colour = colour.map(|colour| colour.with_w(alpha));
            }
            SurfaceInput::Primvar { name, .. } => {
                self.primvars.opacity = Some(name);
                material.opacity = if material.colour_map.is_none() {
                    opacity_from_alpha
                } else {
                    Opacity::SeparateMap
                };
            }
            SurfaceInput::Texture(texture) => {
                if material
                    .colour_map
                    .as_ref()
                    .is_some_and(|colour| is_alpha_of(&texture.map, colour))
                {
                    material.opacity = opacity_from_alpha;
                } else if let Some(threshold) = threshold {
                    material.opacity_map = Some(with_threshold(texture.map, threshold));
                } else {
                    material.opacity_map = Some(texture.map);
                }
            }
        }
        Ok(())
    }

    fn read_slot(&mut self, slot: MaterialSlot) -> DataResult<()> {
        let input = if slot == MaterialSlot::Emission { "emissiveColor" } else { slot.name() };
        match self.read_input(input, Some(slot))? {
            SurfaceInput::Unset => {}
            SurfaceInput::Constant(value) => self.material.set_input(slot, value, None),
            SurfaceInput::Primvar { name, .. } => {
                return Err(DataError::invalid(format!(
                    "the {input} input is the primvar {}, which is not read",
                    quoted(&name)
                )));
            }
            SurfaceInput::Texture(texture) => {
                let mut map = texture.map;
                let is_unscaled =
                    map.scale.truncate() == Vec3::ONE && map.bias.truncate() == Vec3::ZERO;
                if slot == MaterialSlot::Normal && is_unscaled {
                    let warning =
                        "the normal map has no scale and bias, and is taken to run from 0 to 1";
                    self.material.defer_warning(Some(slot), warning);
                    map = map.into_normal_map(Vec3::ONE);
                }
                self.material.set_input(slot, Vec3::ONE, Some(map));
            }
        }
        Ok(())
    }

    /// Reads an input of the surface. Any warnings are kept under `slot`.
    fn read_input(&mut self, input: &str, slot: Option<MaterialSlot>) -> DataResult<SurfaceInput> {
        let (shader, output) = match trace_input(&self.surface, &format!("inputs:{input}"))? {
            InputOrigin::Unset => return Ok(SurfaceInput::Unset),
            InputOrigin::Attribute { prim, name } => {
                return Ok(
                    read_vec3(&prim, &name)?.map_or(SurfaceInput::Unset, SurfaceInput::Constant)
                );
            }
            InputOrigin::Shader { shader, output } => (shader, output),
        };
        let id = shader_id(&shader)?;
        if id.starts_with("UsdPrimvarReader") {
            Ok(SurfaceInput::Primvar {
                name: constant_input(&shader, "varname", UsdPrim::token)?.unwrap_or_default(),
                fallback: constant_input(&shader, "fallback", read_vec3)?,
            })
        } else if id.starts_with("UsdUVTexture") || id.contains("PtexTexture") {
            self.read_texture_input(&shader, &output, slot)
        } else {
            Err(DataError::invalid(format!(
                "the {input} input comes from a {} shader, which is not read",
                quoted(&id)
            )))
        }
    }

    fn read_texture_input(
        &mut self,
        shader: &UsdPrim,
        output: &str,
        slot: Option<MaterialSlot>,
    ) -> DataResult<SurfaceInput> {
        let Some(mut texture) = read_texture(shader, output)? else {
            let warning = format!("{} names no file, so its fallback is used", shader.path());
            self.material.defer_warning(slot, warning);
            return Ok(SurfaceInput::Constant(read_fallback(shader, output)?));
        };
        if let Some(error) = &texture.colour_space_error {
            self.material.defer_warning(slot, error);
        }
        texture.map.uv_set = uv_set_index(&mut self.primvars.uv_sets, texture.uv_primvar.clone());
        Ok(SurfaceInput::Texture(Box::new(texture)))
    }
}

/// Reads three numbers, or one number that stands for all three. A colour is made linear.
fn read_vec3(prim: &UsdPrim, attribute: &str) -> DataResult<Option<Vec3>> {
    let Some(numbers) = prim.numbers(attribute)? else { return Ok(None) };
    let value = match numbers.values[..] {
        [grey] => Vec3::splat(grey as f32),
        [r, g, b, ..] if prim.attribute_type(attribute).starts_with("color") => {
            let to_linear = prim.colour_decoder(attribute);
            to_linear(DVec3::new(r, g, b))
        }
        [x, y, z, ..] => DVec3::new(x, y, z).as_vec3(),
        _ => return Ok(None),
    };
    if !value.is_finite() {
        return Err(prim.property_error(attribute, "the value is not finite"));
    }
    Ok(Some(value))
}

/// Returns whether the `opacity` map is exactly the alpha channel of the `colour` map.
fn is_alpha_of(opacity: &MapBinding, colour: &MapBinding) -> bool {
    let is_placed_alike = opacity.image.name() == colour.image.name()
        && opacity.uv_set == colour.uv_set
        && opacity.transform == colour.transform
        && opacity.wrap == colour.wrap;
    let is_plain_alpha = opacity.component == Some(PixelComponent::Rgba(3))
        && opacity.scale == Vec4::ONE
        && opacity.bias == Vec4::ZERO;
    is_placed_alike && is_plain_alpha && colour.component.is_none()
}

/// Returns a map that is 1 where the scaled and biased `map` reaches `threshold`, and 0 elsewhere.
fn with_threshold(map: MapBinding, threshold: f32) -> MapBinding {
    // A map's cutoff applies before its scale and bias, so both are undone on the threshold.
    let cutoff = (threshold - map.bias.x) / map.scale.x;
    // NaN means that the scale is zero and the bias equals the threshold, so every texel passes.
    let cutoff = if cutoff.is_nan() { f32::NEG_INFINITY } else { cutoff };
    // A negative scale reverses the comparison, which is done by inverting its result.
    let (scale, bias) =
        if map.scale.x < 0.0 { (Vec4::NEG_ONE, Vec4::ONE) } else { (Vec4::ONE, Vec4::ZERO) };
    MapBinding { cutoff: Some(cutoff), scale, bias, ..map }
}
