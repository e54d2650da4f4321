//! A glTF material's base colour.

use glam::{DAffine2, DVec2, Vec2, Vec4};
use gltf::material::AlphaMode;
use gltf::texture::{Info, WrappingMode};
use octex_octree::Result;

use super::resources::Resources;
use crate::ColourSpace;
use crate::map::Wrap;
use crate::model::{MapUse, Material, Opacity};

fn base_colour<'a>(material: &gltf::Material<'a>) -> ([f32; 4], Option<Info<'a>>) {
    let metallic = material.pbr_metallic_roughness();
    match material.pbr_specular_glossiness() {
        Some(specular) if metallic.base_color_texture().is_none() => {
            (specular.diffuse_factor(), specular.diffuse_texture())
        }
        _ => (metallic.base_color_factor(), metallic.base_color_texture()),
    }
}

/// Which of a primitive's UV sets the base colour uses.
pub(super) fn uv_set(material: &gltf::Material) -> u32 {
    let of = |info: Info| {
        info.texture_transform()
            .and_then(|transform| transform.tex_coord())
            .unwrap_or(info.tex_coord())
    };
    base_colour(material).1.map_or(0, of)
}

pub(super) fn read(material: &gltf::Material, resources: &mut Resources) -> Result<Material> {
    let (factor, info) = base_colour(material);
    let number = material.index();
    Ok(Material {
        name: material
            .name()
            .map(str::to_owned)
            .or(number.map(|number| number.to_string()))
            .unwrap_or_default(),
        factor: number.map(|_| Vec4::from(factor).clamp(Vec4::ZERO, Vec4::MAX)),
        map: info.map(|info| map_use(&info, resources)).transpose()?,
        opacity: match material.alpha_mode() {
            AlphaMode::Opaque => Opacity::Opaque,
            AlphaMode::Blend => Opacity::Blended,
            AlphaMode::Mask => Opacity::CutOut(material.alpha_cutoff().unwrap_or(0.5)),
        },
        multiplies: true,
    })
}

fn map_use(info: &Info, resources: &mut Resources) -> Result<MapUse> {
    let sampler = info.texture().sampler();
    let wrap = [sampler.wrap_s(), sampler.wrap_t()].map(|mode| match mode {
        WrappingMode::Repeat => Wrap::Repeat,
        WrappingMode::ClampToEdge => Wrap::Clamp,
        WrappingMode::MirroredRepeat => Wrap::Mirror,
    });
    let transform = info.texture_transform().map_or(DAffine2::IDENTITY, |given| {
        // The file's v runs down, and its rotation is anticlockwise as the image is seen.
        let flip = DAffine2::from_cols(DVec2::X, -DVec2::Y, DVec2::Y);
        let (sin, cos) = libm::sincos(given.rotation().into());
        let turn = DAffine2::from_cols(
            DVec2::new(cos, -sin),
            DVec2::new(sin, cos),
            Vec2::from(given.offset()).as_dvec2(),
        );
        flip * turn * DAffine2::from_scale(Vec2::from(given.scale()).as_dvec2()) * flip
    });
    // The format says to ignore what the image itself claims.
    let space = Some(ColourSpace::Srgb);
    Ok(MapUse { image: resources.image(&info.texture().source())?, transform, wrap, space })
}
