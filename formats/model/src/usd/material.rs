//! A UsdPreviewSurface as a material.

use glam::{DVec3, Vec3, Vec4};
use octex_image::PixelComponent;
use octex_input::text::quoted;

use super::Fallible;
use super::network::{self, Origin, Texture, follow, plain, shader_kind};
use super::node::Node;
use crate::model::{ImageSource, MapBinding, Material, MaterialSlot, Opacity};

/// What a material needs from the meshes that have it.
#[derive(Clone)]
pub(super) struct Demands {
    /// The primvar for each of its sets of UVs. `None` is the mesh's usual one.
    pub uv_sets: Vec<Option<String>>,
    /// The primvars that are its colour and its opacity.
    pub colour: Option<String>,
    pub opacity: Option<String>,
    /// Whether its colour map is taken to repeat, without saying so.
    pub assumes_wrap: bool,
}

/// For a mesh that has no material, or none that can be read: its display colour.
pub(super) fn unbound(name: &str) -> (Material, Demands) {
    let demands = Demands {
        uv_sets: vec![None],
        colour: Some("displayColor".into()),
        opacity: Some("displayOpacity".into()),
        assumes_wrap: false,
    };
    (Material { name: name.into(), opacity: Opacity::Apart, ..Material::default() }, demands)
}

/// The UsdPreviewSurface of a material, if it has one.
pub(super) fn surface(material: &Node) -> Option<Node> {
    ["outputs:surface", "outputs:mtlx:surface"].into_iter().find_map(|output| {
        match follow(material, output) {
            Ok(Origin::Shader(shader, _))
                if shader_kind(&shader).ok()?.starts_with("UsdPreviewSurface") =>
            {
                Some(shader)
            }
            _ => None,
        }
    })
}

/// What feeds one input of the surface.
enum Feed {
    Plain(Option<Vec3>),
    Texture(Box<Texture>),
    /// With the value for a mesh that lacks it.
    Primvar(String, Option<Vec3>),
}

struct Reader<'a> {
    surface: &'a Node,
    material: Material,
    demands: Demands,
}

/// It never fails: whatever cannot be read is one of the material's doubts.
pub fn read(material: &Node) -> (Material, Demands) {
    let (mut own, demands) = unbound(material.path().as_str());
    let Some(surface) = surface(material) else {
        let fault =
            if material.exists() { "it has no UsdPreviewSurface" } else { "it does not exist" };
        own.doubts.push((None, format!("{fault}, so its meshes get their displayColor")));
        return (own, demands);
    };
    let mut reader = Reader {
        surface: &surface,
        material: own,
        demands: Demands { uv_sets: Vec::new(), ..demands },
    };
    if let Err(cause) = reader.colour() {
        reader
            .material
            .doubts
            .push((None, format!("{cause}, so its meshes get their displayColor")));
    }
    reader.demands.uv_sets.resize(1, None);
    if let Err(cause) = reader.opacity() {
        reader.material.doubts.push((None, format!("{cause}, so it is opaque")));
    }
    for slot in MaterialSlot::ALL {
        if let Err(cause) = reader.input(slot) {
            reader
                .material
                .doubts
                .push((Some(slot), format!("{cause}, so it has the usual {}", slot.name())));
        }
    }
    (reader.material, reader.demands)
}

/// Three numbers, or one for all three.
fn triple(node: &Node, name: &str) -> Fallible<Option<Vec3>> {
    let value = node.numbers(name)?.and_then(|numbers| match numbers.all[..] {
        [grey] => Some(Vec3::splat(grey as f32)),
        [r, g, b, ..] if node.type_of(name).starts_with("color") => {
            Some(node.to_linear(name)(DVec3::new(r, g, b)))
        }
        [x, y, z, ..] => Some(DVec3::new(x, y, z).as_vec3()),
        _ => None,
    });
    if value.is_some_and(|value| !value.is_finite()) {
        Err(node.fault(name, "it is not finite"))
    } else {
        Ok(value)
    }
}

impl Reader<'_> {
    fn feed(&mut self, input: &str, slot: Option<MaterialSlot>) -> Fallible<Feed> {
        let (shader, output) = match follow(self.surface, &format!("inputs:{input}"))? {
            Origin::Unset => return Ok(Feed::Plain(None)),
            Origin::Value(node, name) => return Ok(Feed::Plain(triple(&node, &name)?)),
            Origin::Shader(shader, output) => (shader, output),
        };
        let kind = shader_kind(&shader)?;
        let mut doubts = Vec::new();
        let fallback = || plain(&shader, "fallback", triple);
        if kind.starts_with("UsdPrimvarReader") {
            return Ok(Feed::Primvar(
                plain(&shader, "varname", Node::word)?.unwrap_or_default(),
                fallback()?,
            ));
        } else if !(kind.starts_with("UsdUVTexture") || kind.contains("PtexTexture")) {
            return Err(format!("its {input} comes from a {}, which is not read", quoted(&kind)));
        }
        let Some(mut texture) = network::texture(&shader, &output, &mut doubts)? else {
            self.material
                .doubts
                .push((slot, format!("{} names no file, and gives its fallback", shader.path())));
            let [r, g, b, a] =
                plain(&shader, "fallback", Node::one)?.unwrap_or([0.0, 0.0, 0.0, 1.0]);
            let lane =
                ["r", "g", "b", "a"].into_iter().zip([r, g, b, a]).find(|lane| lane.0 == output);
            return Ok(Feed::Plain(Some(
                lane.map_or(DVec3::new(r, g, b), |lane| DVec3::splat(lane.1)).as_vec3(),
            )));
        };
        self.material.doubts.extend(doubts.into_iter().map(|doubt| (slot, doubt)));
        let sets = &mut self.demands.uv_sets;
        texture.map.uv_set =
            sets.iter().position(|set| *set == texture.uv_set).unwrap_or_else(|| {
                sets.push(texture.uv_set.clone());
                sets.len() - 1
            });
        Ok(Feed::Texture(Box::new(texture)))
    }

    fn colour(&mut self) -> Fallible<()> {
        let (factor, primvar) = match self.feed("diffuseColor", None)? {
            Feed::Plain(colour) => (Some(colour.unwrap_or(Vec3::splat(0.18))), None),
            Feed::Primvar(name, fallback) => (fallback, Some(name)),
            Feed::Texture(texture) => {
                self.demands.assumes_wrap = texture.assumes_wrap
                    && matches!(
                        texture.map.image,
                        ImageSource::File(_) | ImageSource::Embedded { .. }
                    );
                self.material.map = Some(texture.map);
                (Some(Vec3::ONE), None)
            }
        };
        self.material.factor = factor.map(|colour| colour.extend(1.0));
        self.material.multiplies = primvar.is_none();
        self.demands.colour = primvar;
        Ok(())
    }

    fn opacity(&mut self) -> Fallible<()> {
        self.demands.opacity = None;
        let cutoff = plain(self.surface, "opacityThreshold", Node::one)?
            .map(|[cutoff]| cutoff as f32)
            .filter(|&cutoff| cutoff > 0.0);
        let together = cutoff.map_or(Opacity::Blended, Opacity::CutOut);
        match self.feed("opacity", None)? {
            Feed::Plain(None) => {}
            Feed::Plain(Some(Vec3 { x, .. })) => {
                let alpha = cutoff.map_or(x, |cutoff| f32::from(x >= cutoff));
                self.material.factor = self
                    .material
                    .factor
                    .or((alpha < 1.0).then_some(Vec4::ONE))
                    .map(|factor| factor.with_w(alpha));
            }
            Feed::Primvar(name, _) => {
                self.demands.opacity = Some(name);
                self.material.opacity =
                    if self.material.map.is_none() { together } else { Opacity::Apart };
            }
            Feed::Texture(texture) => {
                let map = texture.map;
                let place = |map: &MapBinding| {
                    (map.image.name().to_owned(), map.uv_set, map.transform, map.wrap)
                };
                let is_own_alpha =
                    self.material.map.as_ref().is_some_and(|colour| {
                        colour.lane.is_none() && place(colour) == place(&map)
                    });
                if is_own_alpha
                    && (map.lane, map.scale, map.bias)
                        == (Some(PixelComponent::Rgba(3)), Vec4::ONE, Vec4::ZERO)
                {
                    self.material.opacity = together;
                } else {
                    self.material.opacity_map =
                        Some(cutoff.map_or(map.clone(), |cutoff| cut(map, cutoff)));
                }
            }
        }
        Ok(())
    }

    fn input(&mut self, slot: MaterialSlot) -> Fallible<()> {
        let name = if slot == MaterialSlot::Emission { "emissiveColor" } else { slot.name() };
        match self.feed(name, Some(slot))? {
            Feed::Plain(None) => {}
            Feed::Plain(Some(value)) => self.material.set(slot, value, None),
            Feed::Primvar(primvar, _) => {
                return Err(format!(
                    "its {name} is the primvar {}, which is not read",
                    quoted(&primvar)
                ));
            }
            Feed::Texture(texture)
                if slot == MaterialSlot::Normal
                    && (texture.map.scale.truncate(), texture.map.bias.truncate())
                        == (Vec3::ONE, Vec3::ZERO) =>
            {
                self.material.doubts.push((
                    Some(slot),
                    "its normal map has no scale and bias, and is taken to run from 0 to 1".into(),
                ));
                self.material.set(slot, Vec3::ONE, Some(texture.map.of_normals(Vec3::ONE)));
            }
            Feed::Texture(texture) => self.material.set(slot, Vec3::ONE, Some(texture.map)),
        }
        Ok(())
    }
}

/// A map that is 1 where `map`, after its scale and bias, reaches `cutoff`, and 0 elsewhere.
fn cut(map: MapBinding, cutoff: f32) -> MapBinding {
    let (scale, bias) =
        if map.scale.x < 0.0 { (Vec4::NEG_ONE, Vec4::ONE) } else { (Vec4::ONE, Vec4::ZERO) };
    let stored = (cutoff - map.bias.x) / map.scale.x;
    MapBinding {
        cutoff: Some(if stored.is_nan() { f32::NEG_INFINITY } else { stored }),
        scale,
        bias,
        ..map
    }
}
