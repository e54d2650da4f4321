//! Deciding a texture's groups of channels, and the coat that gives each on each kind of triangle.

use std::collections::BTreeSet;
use std::path::Path;

use glam::{Vec3, Vec4};
use octex_colour::{ColourEncoding, ColourSpace};
use octex_image::{AlphaMode, Image, PixelComponent, TexelDecoding};
use octex_input::text::{quoted, triangles};
use octex_model::{MapBinding, Material, MaterialSlot, Model, Opacity, TangentFrames};
use octex_octree::{Error, Result};

use super::coat::{Coat, premultiplied};
use super::group::{Group, Meaning, opaque};
use super::kinds::Kind;
use super::maps::{Maps, Need};
use super::{MapOption, SourceOptions, naming};

/// A plain colour above this is more likely a byte than a light.
const SUSPICIOUSLY_BRIGHT: f32 = 16.0;

/// The missing colour.
pub(crate) const MAGENTA: [f32; 3] = [1.0, 0.0, 1.0];

pub(super) struct Recipes<'a> {
    pub model: &'a Model,
    pub path: &'a Path,
    pub options: &'a SourceOptions,
    pub kinds: &'a [Kind<'a>],
    pub kind_of: &'a [u32],
    /// For each of the options' maps.
    pub uses: &'a [MapBinding],
}

impl<'a> Recipes<'a> {
    fn slots(&self) -> impl Iterator<Item = MaterialSlot> {
        let is_given = |slot: &MaterialSlot| {
            self.kinds.iter().any(|kind| kind.material.inputs.contains_key(slot))
        };
        let is_overridden = |slot: &MaterialSlot| {
            self.options.maps.iter().any(|map| map.name.as_deref() == Some(slot.name()))
        };
        MaterialSlot::ALL
            .into_iter()
            .filter(move |slot| self.options.all_maps && is_given(slot) && !is_overridden(slot))
    }

    /// Refuses what cannot be coloured, warns of what is in doubt, and lists the maps to decode.
    pub fn needs(&self) -> Result<Vec<Need<'a>>> {
        let mut needs = Vec::new();
        let slots = Vec::from_iter(self.slots());
        for kind in self.kinds {
            let inputs =
                slots.iter().filter_map(|slot| kind.material.inputs.get(slot)?.map.as_ref());
            let own =
                kind.material.base_maps().chain(inputs).filter(|_| self.options.uses_materials());
            needs.extend(
                own.chain(self.uses)
                    .filter(|map| kind.takes(map))
                    .map(|map| (map, &kind.parts[..])),
            );
        }
        if self.options.uses_materials() {
            self.warn_of_doubts();
            if self.options.fill.is_none() {
                self.check_coloured()?;
            }
        }
        if self.uses.iter().any(|map| !map.image.is_ptex()) {
            match self
                .kinds
                .iter()
                .filter(|kind| !kind.has_uvs())
                .map(|kind| kind.parts.len())
                .sum()
            {
                _ if !self.kinds.iter().any(Kind::has_uvs) => {
                    return Err(Error::invalid(self.path, "the model has no UVs to lay a map on"));
                }
                bare @ 1.. if self.options.fill.is_none() => {
                    tracing::warn!(
                        "{}: there are no UVs on {}, left white",
                        self.path.display(),
                        triangles(bare)
                    )
                }
                _ => {}
            }
        }
        Ok(needs)
    }

    fn warn_of_doubts(&self) {
        let doubts = self
            .kinds
            .iter()
            .flat_map(|kind| kind.material.doubts.iter().map(|doubt| (&kind.material.name, doubt)));
        for (name, (_, doubt)) in BTreeSet::from_iter(
            doubts.filter(|(_, (slot, _))| slot.is_none() || self.options.all_maps),
        ) {
            tracing::warn!("{}: material {}: {doubt}", self.path.display(), quoted(name));
        }
    }

    /// Refuses a model with no colour anywhere, and warns of the triangles that lack one.
    fn check_coloured(&self) -> Result<()> {
        if !self.kinds.iter().any(Kind::is_coloured) {
            if self.options.may_be_bare {
                return Ok(());
            }
            let cause = if self.kinds.iter().any(Kind::has_uvs) {
                "the model has UVs, but no material of its faces gives a map or a colour; name a map with --map"
            } else if self.kinds.iter().any(|kind| kind.material.map.is_some()) {
                "the model has a map, but no UVs to lay it on; --fill gives it a plain colour"
            } else {
                "the model has no UVs and no colour; --fill gives it a plain one"
            };
            return Err(Error::invalid(self.path, cause));
        }
        for kind in self.kinds.iter().filter(|kind| !kind.is_coloured()) {
            let name = quoted(&kind.material.name);
            let path = self.path.display();
            let faces = triangles(kind.parts.len());
            match kind.material {
                Material { map: Some(_), .. } => tracing::warn!(
                    "{path}: there are no UVs for the map of material {name} on {faces}, given its plain colour"
                ),
                Material { name, .. } if name.is_empty() => {
                    tracing::warn!("{path}: there is no material on {faces}, left white")
                }
                _ => tracing::warn!(
                    "{path}: material {name} is not defined or has no colour, which leaves {faces} white"
                ),
            }
        }
        Ok(())
    }

    /// `maps` must have decoded all the needs.
    pub fn groups(&self, maps: &mut Maps) -> Result<Vec<Group>> {
        let mut groups =
            Vec::from_iter(self.options.uses_materials().then(|| self.base_colour(maps)));
        groups.extend(self.slots().filter_map(|slot| self.of_slot(slot, maps)));
        for (option, usage) in self.options.maps.iter().zip(self.uses) {
            groups.push(self.of_option(option, usage, maps)?);
        }
        Ok(groups)
    }

    fn fill_or(&self, usual: [f32; 3]) -> Vec4 {
        opaque(self.options.fill.map_or(usual, |colour| colour.0))
    }

    fn encoding(&self, usage: &MapBinding) -> Option<ColourEncoding> {
        self.options.space_of_colours().map(ColourSpace::encoding).or(usage.encoding)
    }

    /// RGB from the model's materials, and A if any of it is less than opaque.
    fn base_colour(&self, maps: &mut Maps) -> Group {
        let coats = self.kinds.iter().map(|kind| self.base_coat(kind, maps)).collect();
        let meaning = if self.options.colour_space == Some(ColourSpace::Raw) {
            Meaning::Data
        } else {
            Meaning::Colour
        };
        let group = Group { name: None, lanes: &[0, 1, 2], meaning, coats };
        let [least, most] = group.plain_range(self.model, self.kinds);
        if most.max_element() > SUSPICIOUSLY_BRIGHT {
            tracing::warn!(
                "{}: a colour reaches {}, where 1 is white; numbers from 0 to 255 must be scaled first",
                self.path.display(),
                most.max_element()
            );
        }
        let has_alpha = least.w < 1.0
            || group.coats.iter().flat_map(|coat| &coat.maps).any(|laid| laid.is_translucent());
        Group { lanes: if has_alpha { &[0, 1, 2, 3] } else { group.lanes }, ..group }
    }

    fn base_coat(&self, kind: &Kind, maps: &mut Maps) -> Coat {
        let material = kind.material;
        let [map, mut apart] = [&material.map, &material.opacity_map]
            .map(|map| map.as_ref().filter(|map| kind.takes(map)));
        let uses_colours = kind.has_colours && (material.multiplies || map.is_none());
        let mut factor = material.factor.unwrap_or(Vec4::ONE);
        if !kind.is_coloured() && self.options.fill.is_some() {
            factor = self.fill_or([1.0; 3]).with_w(factor.w);
        } else if !material.multiplies && (map.is_some() || uses_colours) {
            factor = Vec4::ONE.with_w(factor.w);
        }
        let alpha = match material.opacity {
            Opacity::Opaque => AlphaMode::Ignored,
            Opacity::Blended => AlphaMode::Blended,
            Opacity::CutOut(cutoff) => AlphaMode::CutOut(cutoff / factor.w),
            // Read together, colour is premultiplied before it is filtered, and leaves no fringe.
            Opacity::Apart => match apart.take_if(|apart| {
                Some(*apart) == map && maps.images(apart).iter().any(|image| image.is_translucent())
            }) {
                Some(_) => AlphaMode::Blended,
                None => AlphaMode::Ignored,
            },
        };
        let colour = map.map(|usage| {
            let alpha = usage.lane.map_or(alpha, AlphaMode::Grey);
            maps.lay(
                usage,
                TexelDecoding { encoding: self.encoding(usage), alpha },
                self.fill_or(MAGENTA),
            )
        });
        let opacity =
            apart.map(|usage| maps.lay(usage, one_lane(usage, PixelComponent::Opacity), Vec4::ONE));
        Coat {
            vertex_colours: uses_colours.then_some(material.opacity),
            ..Coat::new(premultiplied(factor, material.opacity), colour.into_iter().chain(opacity))
        }
    }

    fn of_slot(&self, slot: MaterialSlot, maps: &mut Maps) -> Option<Group> {
        let input = |kind: &Kind<'a>| kind.material.inputs.get(&slot);
        let coats = self.kinds.iter().map(|kind| {
            let Some(input) = input(kind) else { return Coat::new(opaque(slot.unset()), None) };
            let Some(usage) = &input.map else { return Coat::new(opaque(input.factor), None) };
            let doubt = match slot {
                _ if !kind.takes(usage) => "has no UVs to lie on",
                MaterialSlot::Normal if !maps.images(usage).iter().any(|image| image.has_hue()) => {
                    "is grey, like a bump map"
                }
                _ => {
                    let alpha = usage
                        .lane
                        .filter(|_| slot == MaterialSlot::Emission)
                        .map_or(AlphaMode::Ignored, AlphaMode::Grey);
                    let reading = match slot {
                        MaterialSlot::Emission => {
                            TexelDecoding { encoding: self.encoding(usage), alpha }
                        }
                        MaterialSlot::Normal => {
                            TexelDecoding { encoding: Some(ColourEncoding::RAW), alpha }
                        }
                        _ => one_lane(usage, PixelComponent::Rgba(0)),
                    };
                    return Coat::new(
                        opaque(input.factor),
                        [maps.lay(usage, reading, opaque(slot.unset()))],
                    );
                }
            };
            tracing::warn!(
                "{}: the {} map of material {} {doubt}, and is left out",
                self.path.display(),
                slot.name(),
                quoted(&kind.material.name)
            );
            Coat::new(opaque(slot.unset()), None)
        });
        let coats = Vec::from_iter(coats);
        let (lanes, meaning): (&[usize], _) = match slot {
            MaterialSlot::Emission => (&[0, 1, 2], Meaning::Colour),
            MaterialSlot::Normal if coats.iter().all(|coat| coat.maps.is_empty()) => return None,
            MaterialSlot::Normal => (&[0, 1, 2], self.normals(&coats)),
            _ => (&[0], Meaning::Data),
        };
        Some(Group { name: Some(slot.name().into()), lanes, meaning, coats })
    }

    fn normals(&self, coats: &[Coat]) -> Meaning {
        let uv_set = |part: octex_geometry::Part| {
            coats[self.kind_of[part.index()] as usize].maps.first().map_or(0, |laid| laid.uv_set)
        };
        Meaning::Normal(TangentFrames::new(self.model, uv_set))
    }

    /// The channels of one of the options' maps.
    fn of_option(&self, option: &MapOption, usage: &MapBinding, maps: &mut Maps) -> Result<Group> {
        let any =
            |test: fn(&Image) -> bool| maps.images(usage).iter().any(|image| test(&image.header));
        let is_rgb = any(|image| image.channels >= 3);
        let has_alpha = any(Image::has_alpha);
        let space = naming::colour_space(option, self.options, is_rgb);
        let coats = |laid: super::laid::Laid, bare: Vec4| {
            Vec::from_iter(self.kinds.iter().map(|kind| {
                if kind.takes(usage) {
                    Coat::new(Vec4::ONE, [laid.clone()])
                } else {
                    Coat::new(bare, None)
                }
            }))
        };
        if let Some(space @ (ColourSpace::Normal | ColourSpace::NormalDx)) = space {
            if !is_rgb || usage.image.is_ptex() {
                return Err(Error::invalid(
                    &option.path,
                    "a normal map needs three channels and UVs; --colorspace raw keeps the numbers as they are",
                ));
            }
            let usage =
                usage.clone().of_normals(Vec3::ONE.with_y(if space == ColourSpace::Normal {
                    1.0
                } else {
                    -1.0
                }));
            let coats = coats(
                maps.lay(
                    &usage,
                    TexelDecoding { alpha: AlphaMode::Ignored, ..TexelDecoding::RAW },
                    opaque(Vec3::Z),
                ),
                opaque(Vec3::Z),
            );
            return Ok(Group {
                name: option.name.clone(),
                lanes: &[0, 1, 2],
                meaning: self.normals(&coats),
                coats,
            });
        }
        let is_data = space
            .map_or(any(|image| image.encoding.gamut.is_none()), |space| space == ColourSpace::Raw);
        let laid = match is_data {
            true => maps.lay(usage, TexelDecoding::RAW, self.fill_or([0.0; 3])),
            false => maps.lay(
                usage,
                TexelDecoding {
                    encoding: space.map(ColourSpace::encoding),
                    alpha: AlphaMode::Blended,
                },
                self.fill_or(MAGENTA),
            ),
        };
        Ok(Group {
            name: option.name.clone(),
            lanes: [&[0][..], &[0, 3], &[0, 1, 2], &[0, 1, 2, 3]]
                [2 * usize::from(is_rgb) + usize::from(has_alpha)],
            meaning: if is_data { Meaning::Data } else { Meaning::Colour },
            coats: coats(laid, self.fill_or([1.0; 3])),
        })
    }
}

/// For a map that gives one number, which is data unless the material says otherwise.
fn one_lane(usage: &MapBinding, usual: PixelComponent) -> TexelDecoding {
    let encoding = ColourEncoding { gamut: None, ..usage.encoding.unwrap_or(ColourEncoding::RAW) };
    TexelDecoding {
        encoding: Some(encoding),
        alpha: AlphaMode::Only(usage.lane.unwrap_or(usual), usage.cutoff),
    }
}
