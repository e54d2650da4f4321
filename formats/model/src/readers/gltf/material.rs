//! Reads a glTF material.

use glam::{Vec3, Vec4};
use gltf::material::{AlphaMode, PbrMetallicRoughness};
use octex_colour::ColourEncoding;
use octex_image::PixelComponent;

use super::resources::GltfResources;
use super::texture::GltfTextureReader;
use crate::data::{MapBinding, Material, MaterialSlot, Opacity};

/// Returns a material, and the file's number for each UV set that the material uses.
///
/// The first UV set is the base colour's, or set 0 if the base colour has no map.
pub(super) fn read_material(
    source: &gltf::Material,
    resources: &mut GltfResources,
) -> (Material, Vec<u32>) {
    let mut textures = GltfTextureReader::new(resources);
    let is_default_material = source.index().is_none();
    let metallic_roughness = source.pbr_metallic_roughness();
    // The older specular-glossiness model gives the colour, unless the newer model has a colour
    // map.
    let specular_glossiness = source
        .pbr_specular_glossiness()
        .filter(|_| metallic_roughness.base_color_texture().is_none());
    let (colour, colour_texture) = match &specular_glossiness {
        Some(inputs) => (inputs.diffuse_factor(), inputs.diffuse_texture()),
        None => (metallic_roughness.base_color_factor(), metallic_roughness.base_color_texture()),
    };
    let mut material = Material {
        name: material_name(source),
        base_colour: (!is_default_material)
            .then(|| Vec4::from(colour).clamp(Vec4::ZERO, Vec4::MAX)),
        colour_map: colour_texture.map(|texture| textures.read(&texture, ColourEncoding::SRGB)),
        opacity: opacity(source),
        multiplies_colours: true,
        ..Material::default()
    };
    textures.uv_sets.resize(1, 0);

    if specular_glossiness.is_some() {
        let warning = "the specular and glossiness inputs are not read";
        material.defer_warning(Some(MaterialSlot::Roughness), warning);
    } else if !is_default_material {
        read_metallic_roughness(&metallic_roughness, &mut textures, &mut material);
    }

    let emission = Vec3::from(source.emissive_factor()) * source.emissive_strength().unwrap_or(1.0);
    let emission_map =
        source.emissive_texture().map(|texture| textures.read(&texture, ColourEncoding::SRGB));
    material.set_input(MaterialSlot::Emission, emission, emission_map);

    let normal_map = source.normal_texture().map(|texture| textures.read_normals(&texture));
    material.set_input(MaterialSlot::Normal, Vec3::ONE, normal_map);
    (material, textures.uv_sets)
}

/// Returns the material's name, or else its number. The default material has neither.
fn material_name(source: &gltf::Material) -> String {
    match (source.name(), source.index()) {
        (Some(name), _) => name.to_owned(),
        (None, Some(index)) => index.to_string(),
        (None, None) => String::new(),
    }
}

fn opacity(source: &gltf::Material) -> Opacity {
    match source.alpha_mode() {
        AlphaMode::Opaque => Opacity::Opaque,
        AlphaMode::Blend => Opacity::Blended,
        AlphaMode::Mask => Opacity::CutOut(source.alpha_cutoff().unwrap_or(0.5)),
    }
}

/// Reads the two inputs that share one image, with roughness in green and metalness in blue.
fn read_metallic_roughness(
    inputs: &PbrMetallicRoughness,
    textures: &mut GltfTextureReader,
    material: &mut Material,
) {
    for (slot, factor, component) in [
        (MaterialSlot::Roughness, inputs.roughness_factor(), PixelComponent::Rgba(1)),
        (MaterialSlot::Metallic, inputs.metallic_factor(), PixelComponent::Rgba(2)),
    ] {
        let map = inputs.metallic_roughness_texture().map(|texture| MapBinding {
            component: Some(component),
            ..textures.read(&texture, ColourEncoding::RAW)
        });
        material.set_input(slot, Vec3::splat(factor), map);
    }
}
