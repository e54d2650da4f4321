//! A glTF material.

use glam::{DAffine2, DVec2, Vec3, Vec4};
use gltf::material::AlphaMode;
use gltf::texture::{Info, Texture, WrappingMode};
use octex_colour::ColourEncoding;
use octex_image::{PixelComponent, WrapMode};
use serde::Deserialize;

use super::resources::Resources;
use crate::model::{MapBinding, Material, MaterialSlot, Opacity};

/// `KHR_texture_transform`. The crate reads it for every kind of map but normals.
#[derive(Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Transform {
    offset: [f32; 2],
    rotation: f32,
    scale: [f32; 2],
    tex_coord: Option<u32>,
}

impl Default for Transform {
    fn default() -> Self {
        Self { offset: [0.0; 2], rotation: 0.0, scale: [1.0; 2], tex_coord: None }
    }
}

impl Transform {
    fn matrix(&self) -> DAffine2 {
        // The file's v runs down, and its rotation is anticlockwise as the image is seen.
        let flip = DAffine2::from_cols(DVec2::X, -DVec2::Y, DVec2::Y);
        let (sin, cos) = libm::sincos(self.rotation.into());
        let [offset, scale] =
            [self.offset, self.scale].map(|pair| DVec2::from(pair.map(f64::from)));
        let turn = DAffine2::from_cols(DVec2::new(cos, -sin), DVec2::new(sin, cos), offset);
        flip * turn * DAffine2::from_scale(scale) * flip
    }
}

struct Reader<'a, 'b> {
    resources: &'a mut Resources<'b>,
    uv_sets: Vec<u32>,
}

/// The material, and the file's number for each UV set that it uses.
pub fn read(given: &gltf::Material, resources: &mut Resources) -> (Material, Vec<u32>) {
    let mut reader = Reader { resources, uv_sets: Vec::new() };
    let metallic = given.pbr_metallic_roughness();
    let specular =
        given.pbr_specular_glossiness().filter(|_| metallic.base_color_texture().is_none());
    let (factor, info) = match &specular {
        Some(specular) => (specular.diffuse_factor(), specular.diffuse_texture()),
        None => (metallic.base_color_factor(), metallic.base_color_texture()),
    };
    let number = given.index();
    let mut material = Material {
        name: given
            .name()
            .map(str::to_owned)
            .or(number.map(|number| number.to_string()))
            .unwrap_or_default(),
        factor: number.map(|_| Vec4::from(factor).clamp(Vec4::ZERO, Vec4::MAX)),
        map: info.map(|info| reader.of_info(&info, ColourEncoding::SRGB)),
        opacity: match given.alpha_mode() {
            AlphaMode::Opaque => Opacity::Opaque,
            AlphaMode::Blend => Opacity::Blended,
            AlphaMode::Mask => Opacity::CutOut(given.alpha_cutoff().unwrap_or(0.5)),
        },
        multiplies: true,
        ..Material::default()
    };
    reader.uv_sets.resize(1, 0);
    if specular.is_some() {
        material.doubts.push((
            Some(MaterialSlot::Roughness),
            "its specular and glossiness are not read".into(),
        ));
    } else if number.is_some() {
        for (slot, factor, lane) in [
            (MaterialSlot::Roughness, metallic.roughness_factor(), 1),
            (MaterialSlot::Metallic, metallic.metallic_factor(), 2),
        ] {
            let map = metallic
                .metallic_roughness_texture()
                .map(|info| reader.of_info(&info, ColourEncoding::RAW));
            material.set(
                slot,
                Vec3::splat(factor),
                map.map(|map| MapBinding { lane: Some(PixelComponent::Rgba(lane)), ..map }),
            );
        }
    }
    let emission = Vec3::from(given.emissive_factor()) * given.emissive_strength().unwrap_or(1.0);
    material.set(
        MaterialSlot::Emission,
        emission,
        given.emissive_texture().map(|info| reader.of_info(&info, ColourEncoding::SRGB)),
    );
    let normals = given.normal_texture().map(|normals| {
        let transform = normals
            .extension_value("KHR_texture_transform")
            .and_then(|json| Transform::deserialize(json).ok());
        let map =
            reader.map_use(&normals.texture(), normals.tex_coord(), transform, ColourEncoding::RAW);
        map.of_normals(Vec3::splat(normals.scale()).with_z(1.0))
    });
    material.set(MaterialSlot::Normal, Vec3::ONE, normals);
    (material, reader.uv_sets)
}

impl Reader<'_, '_> {
    fn of_info(&mut self, info: &Info, encoding: ColourEncoding) -> MapBinding {
        let transform = info.texture_transform().map(|given| Transform {
            offset: given.offset(),
            rotation: given.rotation(),
            scale: given.scale(),
            tex_coord: given.tex_coord(),
        });
        self.map_use(&info.texture(), info.tex_coord(), transform, encoding)
    }

    /// The format fixes the `encoding`, and says to ignore what the image itself claims.
    fn map_use(
        &mut self,
        texture: &Texture,
        uv_set: u32,
        transform: Option<Transform>,
        encoding: ColourEncoding,
    ) -> MapBinding {
        let sampler = texture.sampler();
        let wrap = [sampler.wrap_s(), sampler.wrap_t()].map(|mode| match mode {
            WrappingMode::Repeat => WrapMode::Repeat,
            WrappingMode::ClampToEdge => WrapMode::Clamp,
            WrappingMode::MirroredRepeat => WrapMode::Mirror,
        });
        let number = transform.as_ref().and_then(|transform| transform.tex_coord).unwrap_or(uv_set);
        let uv_set = self.uv_sets.iter().position(|&known| known == number).unwrap_or_else(|| {
            self.uv_sets.push(number);
            self.uv_sets.len() - 1
        });
        let transform = transform.map_or(DAffine2::IDENTITY, |transform| transform.matrix());
        MapBinding {
            uv_set,
            transform,
            wrap,
            encoding: Some(encoding),
            ..MapBinding::new(self.resources.image(&texture.source()))
        }
    }
}
