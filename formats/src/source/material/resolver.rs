//! Decides which maps the texture has, and resolves the material of each on each triangle class.
//!
//! The maps come in this order: the base colour, the other slots of the materials, and then the
//! maps that the caller gave.

use std::path::Path;

use glam::{Vec3, Vec4};
use octex_colour::{Colour, ColourEncoding, ColourSpace};
use octex_geometry::Part;
use octex_image::{AlphaMode, Image, PixelComponent, TexelDecoding};
use octex_input::text::quoted;
use octex_model::{MapBinding, MaterialSlot, Model, Opacity, TangentFrames};
use octex_octree::{Error, OptionName, Result};

use super::bound_image::BoundImage;
use super::colour_space::choose_colour_space;
use super::image_library::ImageLibrary;
use super::output_map::{
    GREY_ALPHA_LANES, GREY_LANES, MapContent, OutputMap, RGB_LANES, RGBA_LANES,
};
use super::resolved_material::{ResolvedMaterial, premultiplied};
use super::triangle_class::TriangleClass;
use super::udim::ImageUse;
use crate::source::colours::{MISSING_COLOUR, opaque, warn_if_too_bright};
use crate::source::options::{MapOption, SourceOptions};

const WHITE: [f32; 3] = [1.0; 3];
const BLACK: [f32; 3] = [0.0; 3];

/// Turns a model's materials and the caller's options into the maps of a texture.
pub(super) struct MaterialResolver<'a> {
    pub model: &'a Model,
    /// The model's file, for warnings.
    pub path: &'a Path,
    pub options: &'a SourceOptions,
    pub classes: &'a [TriangleClass<'a>],
    /// The index of each triangle's class.
    pub class_of: &'a [u32],
    /// The binding of each of `options.maps`.
    pub given_maps: &'a [MapBinding],
}

impl<'a> MaterialResolver<'a> {
    /// Lists every image that the texture needs, with the triangles that use it.
    pub fn image_uses(&self) -> Vec<ImageUse<'a>> {
        let slots = Vec::from_iter(self.baked_slots());
        let mut uses = Vec::new();
        for class in self.classes {
            let material = class.material;
            let slot_maps = slots.iter().filter_map(|slot| material.inputs.get(slot)?.map.as_ref());
            let material_maps =
                material.base_maps().chain(slot_maps).filter(|_| self.options.uses_materials());
            for binding in material_maps.chain(self.given_maps) {
                if class.can_use(binding) {
                    uses.push(ImageUse { binding, parts: &class.parts });
                }
            }
        }
        uses
    }

    /// Returns the maps of the texture. `images` must hold all of [`Self::image_uses`].
    pub fn output_maps(&self, images: &mut ImageLibrary) -> Result<Vec<OutputMap>> {
        let mut maps = Vec::new();
        if self.options.uses_materials() {
            maps.push(self.base_colour_map(images));
        }
        maps.extend(self.baked_slots().filter_map(|slot| self.slot_map(slot, images)));
        for (option, binding) in self.options.maps.iter().zip(self.given_maps) {
            maps.push(self.given_map(option, binding, images)?);
        }
        Ok(maps)
    }

    /// Returns the slots to bake: those that some material sets, unless a given map has their name.
    fn baked_slots(&self) -> impl Iterator<Item = MaterialSlot> {
        MaterialSlot::ALL.into_iter().filter(move |slot| {
            let is_set = self.classes.iter().any(|class| class.material.inputs.contains_key(slot));
            let is_overridden =
                self.options.maps.iter().any(|map| map.name.as_deref() == Some(slot.name()));
            self.options.all_maps && is_set && !is_overridden
        })
    }

    /// Returns RGB from the model's materials, with alpha if any surface is less than opaque.
    fn base_colour_map(&self, images: &mut ImageLibrary) -> OutputMap {
        let is_raw = self.options.colour_space == Some(ColourSpace::Raw);
        let mut map = OutputMap {
            name: None,
            lanes: RGB_LANES,
            content: if is_raw { MapContent::Data } else { MapContent::Colour },
            materials: self.classes.iter().map(|class| self.base_material(class, images)).collect(),
        };
        let [min, max] = map.range_without_images(self.model, self.classes);
        warn_if_too_bright(self.path, max.max_element());
        let mut bound_images = map.materials.iter().flat_map(|material| &material.images);
        if min.w < 1.0 || bound_images.any(BoundImage::is_translucent) {
            map.lanes = RGBA_LANES;
        }
        map
    }

    fn base_material(&self, class: &TriangleClass, images: &mut ImageLibrary) -> ResolvedMaterial {
        let material = class.material;
        let colour_map = material.colour_map.as_ref().filter(|map| class.can_use(map));
        let mut opacity_map = material.opacity_map.as_ref().filter(|map| class.can_use(map));

        // Some formats multiply the factor, the map and the vertex colours together. The others
        // take only one colour: the map's, or else the vertex colours, or else the factor's.
        let uses_vertex_colours =
            class.has_vertex_colours && (material.multiplies_colours || colour_map.is_none());
        let mut factor = material.base_colour.unwrap_or(Vec4::ONE);
        if !class.is_coloured() && self.options.fill.is_some() {
            factor = self.fill_or(WHITE).with_w(factor.w);
        } else if !material.multiplies_colours && (colour_map.is_some() || uses_vertex_colours) {
            factor = Vec4::ONE.with_w(factor.w);
        }

        let is_colour_alpha = |binding: &MapBinding| {
            Some(binding) == colour_map
                && images.images(binding).iter().any(|image| image.is_translucent())
        };
        let alpha = match material.opacity {
            Opacity::Opaque => AlphaMode::Ignored,
            Opacity::Blended => AlphaMode::Blended,
            Opacity::CutOut(cutoff) => AlphaMode::CutOut(cutoff / factor.w),
            // If the opacity is the colour image's own alpha, the two are read as one image. Colour
            // is then premultiplied before it is filtered, and leaves no fringe.
            Opacity::SeparateMap if opacity_map.is_some_and(is_colour_alpha) => {
                opacity_map = None;
                AlphaMode::Blended
            }
            Opacity::SeparateMap => AlphaMode::Ignored,
        };

        let colour_image = colour_map.map(|binding| {
            let decoding = TexelDecoding {
                encoding: self.colour_encoding(binding),
                alpha: binding.component.map_or(alpha, AlphaMode::Grey),
            };
            images.bind(binding, decoding, self.fill_or(MISSING_COLOUR))
        });
        let opacity_image = opacity_map.map(|binding| {
            images.bind(binding, scalar_decoding(binding, PixelComponent::Opacity), Vec4::ONE)
        });
        let factor = premultiplied(factor, material.opacity);
        ResolvedMaterial {
            vertex_colours: uses_vertex_colours.then_some(material.opacity),
            ..ResolvedMaterial::new(factor, colour_image.into_iter().chain(opacity_image))
        }
    }

    /// Returns the map of one slot, or `None` for normals if no material has a usable normal map.
    fn slot_map(&self, slot: MaterialSlot, images: &mut ImageLibrary) -> Option<OutputMap> {
        let materials: Vec<_> =
            self.classes.iter().map(|class| self.slot_material(slot, class, images)).collect();
        let has_images = materials.iter().any(|material| !material.images.is_empty());
        let (lanes, content) = match slot {
            MaterialSlot::Emission => (RGB_LANES, MapContent::Colour),
            MaterialSlot::Normal if !has_images => return None,
            MaterialSlot::Normal => (RGB_LANES, self.normal_content(&materials)),
            _ => (GREY_LANES, MapContent::Data),
        };
        Some(OutputMap { name: Some(slot.name().into()), lanes, content, materials })
    }

    fn slot_material(
        &self,
        slot: MaterialSlot,
        class: &TriangleClass,
        images: &mut ImageLibrary,
    ) -> ResolvedMaterial {
        let default_value = opaque(slot.default_value());
        let Some(input) = class.material.inputs.get(&slot) else {
            return ResolvedMaterial::plain(default_value);
        };
        let Some(binding) = &input.map else {
            return ResolvedMaterial::plain(opaque(input.factor));
        };
        let leave_out = |reason: &str| {
            tracing::warn!(
                "{}: the {} map of material {} {reason}, and is left out",
                self.path.display(),
                slot.name(),
                quoted(&class.material.name)
            );
            ResolvedMaterial::plain(default_value)
        };
        if !class.can_use(binding) {
            return leave_out("has no UVs");
        }
        if slot == MaterialSlot::Normal
            && !images.images(binding).iter().any(|image| image.has_hue())
        {
            return leave_out("is grey, like a bump map");
        }
        let decoding = match slot {
            MaterialSlot::Emission => TexelDecoding {
                encoding: self.colour_encoding(binding),
                alpha: binding.component.map_or(AlphaMode::Ignored, AlphaMode::Grey),
            },
            MaterialSlot::Normal => {
                TexelDecoding { encoding: Some(ColourEncoding::RAW), alpha: AlphaMode::Ignored }
            }
            _ => scalar_decoding(binding, PixelComponent::Rgba(0)),
        };
        ResolvedMaterial::new(opaque(input.factor), [images.bind(binding, decoding, default_value)])
    }

    /// Returns the map for an image that the caller gave.
    fn given_map(
        &self,
        option: &MapOption,
        binding: &MapBinding,
        images: &mut ImageLibrary,
    ) -> Result<OutputMap> {
        let headers = || images.images(binding).iter().map(|image| &image.header);
        let is_rgb = headers().any(|header| header.channels >= 3);
        let has_alpha = headers().any(Image::has_alpha);
        let header_says_data = headers().any(|header| header.encoding.gamut.is_none());
        let space = choose_colour_space(option, self.options, is_rgb);

        if let Some(space @ (ColourSpace::Normal | ColourSpace::NormalDx)) = space {
            if !is_rgb || binding.image.is_ptex() {
                let cause = format!(
                    "a normal map needs three channels and UVs; to keep the numbers as they are, set {} to raw",
                    OptionName::ColourSpace
                );
                return Err(Error::invalid(&option.path, cause));
            }
            return Ok(self.given_normal_map(option, binding, space, images));
        }

        let is_data = space.map_or(header_says_data, |space| space == ColourSpace::Raw);
        let image = if is_data {
            images.bind(binding, TexelDecoding::RAW, self.fill_or(BLACK))
        } else {
            let encoding = space.map(ColourSpace::encoding);
            let decoding = TexelDecoding { encoding, alpha: AlphaMode::Blended };
            images.bind(binding, decoding, self.fill_or(MISSING_COLOUR))
        };
        Ok(OutputMap {
            name: option.name.clone(),
            lanes: match (is_rgb, has_alpha) {
                (false, false) => GREY_LANES,
                (false, true) => GREY_ALPHA_LANES,
                (true, false) => RGB_LANES,
                (true, true) => RGBA_LANES,
            },
            content: if is_data { MapContent::Data } else { MapContent::Colour },
            materials: self.materials_for_image(binding, &image, self.fill_or(WHITE)),
        })
    }

    fn given_normal_map(
        &self,
        option: &MapOption,
        binding: &MapBinding,
        space: ColourSpace,
        images: &mut ImageLibrary,
    ) -> OutputMap {
        // Green points up in OpenGL's convention, and down in DirectX's.
        let green_sign = if space == ColourSpace::Normal { 1.0 } else { -1.0 };
        let normal_binding = binding.clone().into_normal_map(Vec3::ONE.with_y(green_sign));
        let decoding = TexelDecoding { alpha: AlphaMode::Ignored, ..TexelDecoding::RAW };
        let flat = opaque(Vec3::Z);
        let image = images.bind(&normal_binding, decoding, flat);
        let materials = self.materials_for_image(binding, &image, flat);
        let content = self.normal_content(&materials);
        OutputMap { name: option.name.clone(), lanes: RGB_LANES, content, materials }
    }

    /// Gives `image` to each class that has the UVs for it, and `fallback` to the other classes.
    fn materials_for_image(
        &self,
        binding: &MapBinding,
        image: &BoundImage,
        fallback: Vec4,
    ) -> Vec<ResolvedMaterial> {
        let material = |class: &TriangleClass| {
            if class.can_use(binding) {
                ResolvedMaterial::new(Vec4::ONE, [image.clone()])
            } else {
                ResolvedMaterial::plain(fallback)
            }
        };
        self.classes.iter().map(material).collect()
    }

    /// Builds tangent frames that follow the UV set of each triangle's normal map.
    fn normal_content(&self, materials: &[ResolvedMaterial]) -> MapContent {
        let uv_set = |part: Part| {
            let material = &materials[self.class_of[part.index()] as usize];
            material.images.first().map_or(0, |image| image.uv_set)
        };
        MapContent::Normal(TangentFrames::new(self.model, uv_set))
    }

    fn fill_or(&self, default: [f32; 3]) -> Vec4 {
        opaque(self.options.fill.map_or(default, |Colour(rgb)| rgb))
    }

    /// Returns the encoding of a colour image. The caller's option overrides the material.
    fn colour_encoding(&self, binding: &MapBinding) -> Option<ColourEncoding> {
        self.options.space_of_colours().map(ColourSpace::encoding).or(binding.encoding)
    }
}

/// Returns the decoding of an image that gives one number, which is linear unless the material says
/// otherwise.
fn scalar_decoding(binding: &MapBinding, default_component: PixelComponent) -> TexelDecoding {
    let encoding = binding.encoding.unwrap_or(ColourEncoding::RAW);
    TexelDecoding {
        encoding: Some(ColourEncoding { gamut: None, ..encoding }),
        alpha: AlphaMode::Replicated(
            binding.component.unwrap_or(default_component),
            binding.cutoff,
        ),
    }
}
