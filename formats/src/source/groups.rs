//! Deciding a texture's channels, and which coat gives them on each triangle.

use std::collections::BTreeMap;
use std::path::Path;

use glam::{Vec3, Vec4};
use octex_geometry::{Part, Surface};
use octex_octree::{Channel, Error, Precision, Result, Role};

use super::SourceOptions;
use super::coat::{Coat, premultiplied};
use super::maps::Maps;
use super::naming::colour_space;
use crate::ColourSpace;
use crate::input::Inputs;
use crate::map::{Alpha, Reading};
use crate::model::{ImageSource, MapUse, Material, Model, Opacity};
use crate::text::{quoted, triangles};

/// A plain colour above this is more likely a byte than a light.
const SUSPICIOUSLY_BRIGHT: f32 = 16.0;

/// Up to four channels that come from one place.
pub(super) struct Group {
    pub channels: Vec<Channel>,
    /// Which lanes of a coat's RGBA they are.
    pub lanes: &'static [usize],
    pub coats: Vec<Coat>,
    /// For each triangle, an index into `coats`.
    pub coat_of: Vec<u32>,
}

/// Triangles that can share a coat.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    material: u32,
    has_uvs: bool,
    has_colours: bool,
}

impl Kind {
    fn of(model: &Model, part: Part) -> Self {
        Self {
            material: model.material_of[part.index()],
            has_uvs: model.uvs(part).is_some(),
            has_colours: model.colours(part).is_some(),
        }
    }

    fn is_coloured(self, material: &Material) -> bool {
        self.has_colours
            || if material.map.is_some() { self.has_uvs } else { material.factor.is_some() }
    }
}

fn with_area(model: &Model) -> impl Iterator<Item = Part> {
    model.mesh.parts().filter(|&part| model.mesh.area(part) > 0.0)
}

impl Group {
    #[inline]
    pub fn coat(&self, part: Part) -> &Coat {
        &self.coats[self.coat_of[part.index()] as usize]
    }

    fn new(
        name: Option<&str>,
        lanes: &'static [usize],
        is_data: bool,
        precision: Precision,
        coats: Vec<Coat>,
        coat_of: Vec<u32>,
    ) -> Self {
        let channel = |&lane: &usize| {
            let letter =
                if lane == 0 && lanes.len() < 3 { "Y" } else { ["R", "G", "B", "A"][lane] };
            let name = match name {
                Some(name) if lanes.len() == 1 => name.to_owned(),
                Some(name) => format!("{name}.{letter}"),
                None => letter.to_owned(),
            };
            let role = if is_data {
                Role::Data
            } else if lane == 3 {
                Role::Alpha
            } else {
                Role::Colour
            };
            Channel { name, precision, role }
        };
        Self { channels: lanes.iter().map(channel).collect(), lanes, coats, coat_of }
    }

    /// RGB from the model's materials, and A if any of it is less than opaque.
    pub fn base_colour(
        model: &Model,
        path: &Path,
        options: &SourceOptions,
        inputs: &Inputs,
    ) -> Result<Self> {
        let mut kinds = BTreeMap::<Kind, usize>::new();
        with_area(model).for_each(|part| *kinds.entry(Kind::of(model, part)).or_default() += 1);
        let material = |kind: &Kind| &model.materials[kind.material as usize];
        if options.fill.is_none() {
            check_coloured(model, &kinds, path)?;
        }
        let mut maps = Maps::decode(
            kinds.keys().filter(|kind| kind.has_uvs).flat_map(|kind| material(kind).maps()),
            inputs,
        )?;
        let coats: Vec<Coat> =
            kinds.keys().map(|kind| coat(*kind, material(kind), options, &mut maps)).collect();
        let order: Vec<Kind> = kinds.into_keys().collect();
        let coat_of = model
            .mesh
            .parts()
            .map(|part| order.binary_search(&Kind::of(model, part)).unwrap_or(0) as u32);
        let coat_of: Vec<u32> = coat_of.collect();

        let laid = || coats.iter().flat_map(|coat| &coat.maps);
        let (mut least, mut most) = (Vec4::ONE, Vec4::ZERO);
        for part in with_area(model) {
            let coat = &coats[coat_of[part.index()] as usize];
            for colour in coat.corner_colours(model, part).unwrap_or([Vec4::ONE; 3]) {
                (least, most) = (least.min(colour * coat.factor), most.max(colour * coat.factor));
            }
        }
        if most.max_element() > SUSPICIOUSLY_BRIGHT {
            tracing::warn!(
                "{}: a colour reaches {}, where 1 is white; numbers from 0 to 255 must be scaled first",
                path.display(),
                most.max_element()
            );
        }
        let has_alpha = least.w < 1.0 || laid().any(|laid| laid.map.is_translucent());
        let of_colours = if least.min_element() < 0.0 || most.max_element() > 1.0 {
            Precision::Half
        } else {
            Precision::U8
        };
        let precision =
            laid().map(|laid| laid.map.image().precision()).fold(of_colours, Precision::max);
        let lanes: &[usize] = if has_alpha { &[0, 1, 2, 3] } else { &[0, 1, 2] };
        Ok(Self::new(
            None,
            lanes,
            options.colour_space == Some(ColourSpace::Raw),
            precision,
            coats,
            coat_of,
        ))
    }

    /// A group for each of the options' maps, with that image's channels.
    pub fn of_maps(
        model: &Model,
        path: &Path,
        options: &SourceOptions,
        inputs: &Inputs,
    ) -> Result<Vec<Self>> {
        match with_area(model).filter(|&part| model.uvs(part).is_none()).count() {
            bare if bare == with_area(model).count() => {
                return Err(Error::invalid(path, "the model has no UVs to lay a map on"));
            }
            bare @ 1.. if options.fill.is_none() => tracing::warn!(
                "{}: there are no UVs on {}, left white",
                path.display(),
                triangles(bare)
            ),
            _ => {}
        }
        let uses: Vec<MapUse> = options
            .maps
            .iter()
            .map(|map| MapUse::new(ImageSource::File(map.path.clone())))
            .collect();
        let mut maps = Maps::decode(uses.iter(), inputs)?;
        let coat_of: Vec<u32> =
            model.mesh.parts().map(|part| model.uvs(part).is_some().into()).collect();
        let groups = options.maps.iter().zip(&uses).map(|(option, usage)| {
            let space = colour_space(option, options);
            let is_data = space == Some(ColourSpace::Raw);
            let laid = maps.lay(
                usage,
                Reading { space, alpha: if is_data { Alpha::Separate } else { Alpha::Blended } },
            );
            let coats =
                vec![Coat::flat(fill(options)), Coat { maps: vec![laid], ..Coat::flat(Vec4::ONE) }];
            let image = maps.image(usage);
            let lanes = [&[0][..], &[0, 3], &[0, 1, 2], &[0, 1, 2, 3]][image.channels - 1];
            Self::new(
                option.name.as_deref(),
                lanes,
                is_data,
                image.precision(),
                coats,
                coat_of.clone(),
            )
        });
        Ok(groups.collect())
    }
}

fn fill(options: &SourceOptions) -> Vec4 {
    options.fill.map_or(Vec4::ONE, |colour| Vec3::from(colour.0).extend(1.0))
}

/// Refuses a model with no colour anywhere, and warns of the triangles that lack one.
fn check_coloured(model: &Model, kinds: &BTreeMap<Kind, usize>, path: &Path) -> Result<()> {
    let material = |kind: &Kind| &model.materials[kind.material as usize];
    if !kinds.keys().any(|kind| kind.is_coloured(material(kind))) {
        let cause = if kinds.keys().any(|kind| kind.has_uvs) {
            "the model has UVs, but no material of its faces gives a map or a colour; name a map with --map"
        } else if kinds.keys().any(|kind| material(kind).map.is_some()) {
            "the model has a map, but no UVs to lay it on; --fill gives it a plain colour"
        } else {
            "the model has no UVs and no colour; --fill gives it a plain one"
        };
        return Err(Error::invalid(path, cause));
    }
    for (kind, count) in kinds.iter().filter(|(kind, _)| !kind.is_coloured(material(kind))) {
        let (name, path, faces) = (quoted(&material(kind).name), path.display(), triangles(*count));
        match material(kind) {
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

fn coat(kind: Kind, material: &Material, options: &SourceOptions, maps: &mut Maps) -> Coat {
    let map = material.map.as_ref().filter(|_| kind.has_uvs);
    let uses_colours = kind.has_colours && (material.multiplies || map.is_none());
    let mut factor = material.factor.unwrap_or(Vec4::ONE);
    if !kind.is_coloured(material) && options.fill.is_some() {
        factor = fill(options).with_w(factor.w);
    } else if !material.multiplies && (map.is_some() || uses_colours) {
        factor = Vec4::ONE.with_w(factor.w);
    }
    let (alpha, apart) = match &material.opacity {
        Opacity::Opaque => (Alpha::Ignored, None),
        Opacity::Blended => (Alpha::Blended, None),
        Opacity::CutOut(cutoff) => (Alpha::CutOut(cutoff / factor.w), None),
        // Read together, colour is premultiplied before it is filtered, and leaves no fringe.
        Opacity::Apart(Some(apart)) if Some(apart) == map && maps.image(apart).is_translucent() => {
            (Alpha::Blended, None)
        }
        Opacity::Apart(apart) => (Alpha::Ignored, apart.as_ref().filter(|_| kind.has_uvs)),
    };
    let colour = map.map(|usage| {
        maps.lay(usage, Reading { space: options.colour_space.or(usage.space), alpha })
    });
    let opacity = apart.map(|usage| {
        maps.lay(usage, Reading { space: Some(ColourSpace::Raw), alpha: Alpha::Only })
    });
    Coat {
        factor: premultiplied(factor, &material.opacity),
        maps: colour.into_iter().chain(opacity).collect(),
        vertex_colours: uses_colours.then(|| material.opacity.clone()),
    }
}
