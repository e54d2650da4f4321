//! Reads the textures of a glTF material as map bindings.

use glam::{DAffine2, DVec2, Vec3};
use gltf::material::NormalTexture;
use gltf::texture::{Info, Texture, WrappingMode};
use octex_colour::ColourEncoding;
use octex_image::WrapMode;
use serde::Deserialize;

use super::resources::GltfResources;
use crate::data::{MapBinding, uv_set_index};

/// Reads the textures of one material, and notes which UV sets they use.
pub(super) struct GltfTextureReader<'a, 'file> {
    resources: &'a mut GltfResources<'file>,
    /// The file's number for each UV set, in the order of first use.
    pub uv_sets: Vec<u32>,
}

impl<'a, 'file> GltfTextureReader<'a, 'file> {
    /// Starts on a material.
    pub fn new(resources: &'a mut GltfResources<'file>) -> Self {
        Self { resources, uv_sets: Vec::new() }
    }

    /// Reads any texture but a normal map. The format fixes the `encoding` of each kind of texture,
    /// and says to ignore what the image itself claims.
    pub fn read(&mut self, info: &Info, encoding: ColourEncoding) -> MapBinding {
        let transform = info.texture_transform().map(|transform| KhrTextureTransform {
            offset: transform.offset(),
            rotation: transform.rotation(),
            scale: transform.scale(),
            tex_coord: transform.tex_coord(),
        });
        self.bind(&info.texture(), info.tex_coord(), transform, encoding)
    }

    /// Reads a normal map. The `gltf` crate leaves this texture's transform as JSON.
    pub fn read_normals(&mut self, info: &NormalTexture) -> MapBinding {
        let transform = info
            .extension_value("KHR_texture_transform")
            .and_then(|json| KhrTextureTransform::deserialize(json).ok());
        let map = self.bind(&info.texture(), info.tex_coord(), transform, ColourEncoding::RAW);
        map.into_normal_map(Vec3::splat(info.scale()).with_z(1.0))
    }

    fn bind(
        &mut self,
        texture: &Texture,
        uv_set: u32,
        transform: Option<KhrTextureTransform>,
        encoding: ColourEncoding,
    ) -> MapBinding {
        let sampler = texture.sampler();
        let uv_set = transform.as_ref().and_then(|transform| transform.tex_coord).unwrap_or(uv_set);
        MapBinding {
            uv_set: uv_set_index(&mut self.uv_sets, uv_set),
            transform: transform.map_or(DAffine2::IDENTITY, |transform| transform.matrix()),
            wrap: [sampler.wrap_s(), sampler.wrap_t()].map(wrap_mode),
            encoding: Some(encoding),
            ..MapBinding::new(self.resources.image(&texture.source()))
        }
    }
}

fn wrap_mode(mode: WrappingMode) -> WrapMode {
    match mode {
        WrappingMode::Repeat => WrapMode::Repeat,
        WrappingMode::ClampToEdge => WrapMode::Clamp,
        WrappingMode::MirroredRepeat => WrapMode::Mirror,
    }
}

/// The `KHR_texture_transform` extension.
#[derive(Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct KhrTextureTransform {
    offset: [f32; 2],
    /// The angle in radians, anticlockwise as the image is seen.
    rotation: f32,
    scale: [f32; 2],
    /// A UV set that replaces the texture's own.
    tex_coord: Option<u32>,
}

impl Default for KhrTextureTransform {
    fn default() -> Self {
        Self { offset: [0.0; 2], rotation: 0.0, scale: [1.0; 2], tex_coord: None }
    }
}

impl KhrTextureTransform {
    /// Returns the transform for UVs that have v up. The file's v runs down, so v is flipped before
    /// the file's transform and again after it.
    fn matrix(&self) -> DAffine2 {
        let flip_v = DAffine2::from_cols(DVec2::X, -DVec2::Y, DVec2::Y);
        let (sin, cos) = libm::sincos(self.rotation.into());
        let offset = DVec2::from(self.offset.map(f64::from));
        let scale = DVec2::from(self.scale.map(f64::from));
        let rotate_and_offset =
            DAffine2::from_cols(DVec2::new(cos, -sin), DVec2::new(sin, cos), offset);
        flip_v * rotate_and_offset * DAffine2::from_scale(scale) * flip_v
    }
}
