//! A prim at one time, and its attributes as plain values.

use glam::{DQuat, DVec3};
use half::f16;
use octex_colour::{ColourEncoding, Gamut};
use octex_input::text::quoted;
use openusd::sdf::{self, Specifier, Value};
use openusd::usd::{Attribute, Prim, Stage, TimeCode};

use super::{Fallible, cause, resolver};
use crate::model::ImageSource;

#[derive(Clone)]
pub(super) struct Node {
    pub prim: Prim,
    /// Without one, an attribute has its earliest sample, or else its default.
    time: Option<f64>,
}

/// The numbers of an attribute of any numeric type, one element after another.
pub(super) struct Numbers {
    pub all: Vec<f64>,
    /// In each element.
    pub width: usize,
}

/// The next sample of an attribute, and how far toward it the time is.
type Later = (Value, f64);

/// Appends every number in `value`, with a quaternion's real part first. False if it holds anything else.
pub(super) fn flatten(value: &Value, out: &mut Vec<f64>) -> bool {
    macro_rules! cases {
        ($($number:ty: $($one:ident $many:ident)*;)*) => {
            match value {
                $($(
                    Value::$one(one) => out.extend(bytemuck::cast_slice::<_, $number>(&[*one]).iter().map(|&n| f64::from(n))),
                    Value::$many(many) => out.extend(bytemuck::cast_slice::<_, $number>(many).iter().map(|&n| f64::from(n))),
                )*)*
                Value::Int64(one) => out.push(*one as f64),
                Value::Int64Vec(many) => out.extend(many.iter().map(|&n| n as f64)),
                Value::Bool(one) => out.push(f64::from(*one)),
                Value::ValueVec(many) => return many.iter().all(|one| flatten(one, out)),
                _ => return false,
            }
        };
    }
    cases! {
        u8: Uchar UcharVec;
        u32: Uint UintVec;
        i32: Int IntVec Vec2i Vec2iVec Vec3i Vec3iVec Vec4i Vec4iVec;
        f16: Half HalfVec Vec2h Vec2hVec Vec3h Vec3hVec Vec4h Vec4hVec Quath QuathVec;
        f32: Float FloatVec Vec2f Vec2fVec Vec3f Vec3fVec Vec4f Vec4fVec Quatf QuatfVec;
        f64: Double DoubleVec Vec2d Vec2dVec Vec3d Vec3dVec Vec4d Vec4dVec Quatd QuatdVec Matrix4d Matrix4dVec;
    }
    true
}

/// From four numbers with the real part first.
pub(super) fn quaternion(numbers: &[f64]) -> DQuat {
    DQuat::from_vec4(
        glam::DVec4::new(numbers[1], numbers[2], numbers[3], numbers[0])
            .normalize_or(glam::DVec4::W),
    )
}

impl Node {
    pub fn root(stage: &Stage, time: Option<f64>) -> Self {
        Self { prim: stage.prim(sdf::Path::abs_root()), time }
    }

    /// Another prim of the stage.
    pub fn at(&self, path: &sdf::Path) -> Self {
        Self { prim: self.prim.stage().prim(path), ..*self }
    }

    pub fn at_earliest_time(&self) -> Self {
        Self { time: None, ..self.clone() }
    }

    /// The prim at a path that a user gave.
    pub fn find(&self, path: &str) -> Fallible<Self> {
        let found = sdf::Path::new(&format!("/{}", path.trim_matches('/')))
            .ok()
            .filter(|path| !path.is_property_path());
        let node = found
            .map(|path| self.at(&path))
            .filter(|node| node.exists() || node.path().is_abs_root());
        node.ok_or_else(|| {
            let nearest = sdf::Path::new(path)
                .ok()
                .and_then(|path| path.ancestors().map(|path| self.at(&path)).find(Self::exists));
            let nearest = nearest.unwrap_or_else(|| self.clone());
            let children = nearest.children().unwrap_or_default();
            let names = octex_input::text::listed(children.iter().map(Self::name));
            format!(
                "there is no prim {}; under {} there is {}",
                quoted(path),
                nearest.path(),
                if names.is_empty() { "nothing" } else { &names }
            )
        })
    }

    pub fn exists(&self) -> bool {
        self.prim.is_valid().unwrap_or(false)
    }

    pub fn path(&self) -> &sdf::Path {
        self.prim.path()
    }

    pub fn name(&self) -> &str {
        self.path().name().unwrap_or_default()
    }

    /// Itself and then the prims above it.
    pub fn line(&self) -> impl Iterator<Item = Self> {
        self.path().ancestors_below_root().map(|path| self.at(&path))
    }

    /// Its type, or nothing.
    pub fn kind(&self) -> String {
        self.prim
            .type_name()
            .ok()
            .flatten()
            .map_or_else(String::new, |name| name.as_str().to_owned())
    }

    /// Those that are defined and active, with an instance's as if they were its own.
    pub fn children(&self) -> Fallible<Vec<Self>> {
        let mut children = Vec::new();
        let all = match self.path().is_abs_root() {
            true => self.prim.stage().root_prims().map(|names| {
                Vec::from_iter(
                    names.iter().map(|name| self.prim.stage().prim(format!("/{}", name.as_str()))),
                )
            }),
            false => self.prim.children(),
        };
        for prim in all.map_err(cause)? {
            if prim.specifier().map_err(cause)? == Some(Specifier::Def)
                && prim.is_active().map_err(cause)?
            {
                children.push(Self { prim, ..*self });
            }
        }
        Ok(children)
    }

    pub fn property_names(&self) -> Fallible<Vec<String>> {
        Ok(self
            .prim
            .property_names()
            .map_err(cause)?
            .iter()
            .map(|name| name.as_str().to_owned())
            .collect())
    }

    /// An error about one of its properties.
    pub fn fault(&self, name: &str, cause: impl std::fmt::Display) -> String {
        format!("{}.{name}: {cause}", self.path())
    }

    /// An entry of a property's metadata that is a word.
    pub fn tag(&self, name: &str, key: &str) -> Option<String> {
        Some(self.prim.attribute(name).get_metadata::<Value>(key).ok()??.as_str()?.to_owned())
    }

    pub fn type_of(&self, name: &str) -> String {
        self.tag(name, "typeName").unwrap_or_default()
    }

    pub fn targets(&self, name: &str) -> Fallible<Vec<sdf::Path>> {
        self.prim
            .relationship(name)
            .forwarded_targets()
            .map_err(|error| self.fault(name, cause(error)))
    }

    /// The last sample at or before its time, and the next if the time is between two.
    fn samples(&self, attribute: &Attribute) -> Fallible<(Option<Value>, Option<Later>)> {
        let times = attribute.time_sample_times().map_err(cause)?;
        let get = |time: Option<f64>| {
            let value = attribute.get_at::<Value>(time.map(TimeCode::new)).map_err(cause)?;
            Ok::<_, String>(value.filter(|value| !matches!(value, Value::ValueBlock | Value::None)))
        };
        if times.is_empty() && !matches!(attribute.get_metadata::<Value>("spline"), Ok(None)) {
            return Err(
                "it is animated by a spline, which is not read; bake it to time samples".into()
            );
        }
        let now = self.time.unwrap_or(f64::NEG_INFINITY);
        let next = times.partition_point(|&time| time <= now);
        let before = times.get(next.saturating_sub(1)).copied();
        let between = before.zip(times.get(next)).filter(|&(before, _)| before < now);
        let after = between.map(|(before, &after)| {
            Ok::<_, String>(
                get(Some(after))?.map(|value| (value, (now - before) / (after - before))),
            )
        });
        Ok((get(before)?, after.transpose()?.flatten()))
    }

    pub fn value(&self, name: &str) -> Fallible<Option<Value>> {
        Ok(self.samples(&self.prim.attribute(name)).map_err(|cause| self.fault(name, cause))?.0)
    }

    /// A token or a string.
    pub fn word(&self, name: &str) -> Fallible<Option<String>> {
        Ok(self.value(name)?.and_then(|value| Some(value.as_str()?.to_owned())))
    }

    /// Interpolates here, because the crate takes a sample such as `1` for a whole number and holds it.
    pub fn numbers(&self, name: &str) -> Fallible<Option<Numbers>> {
        let (Some(value), next) =
            self.samples(&self.prim.attribute(name)).map_err(|cause| self.fault(name, cause))?
        else {
            return Ok(None);
        };
        let kind = self.type_of(name);
        let mut all = Vec::new();
        let mut later = Vec::new();
        let width = match kind.bytes().find(|byte| (b'2'..=b'4').contains(byte)) {
            _ if kind.starts_with("quat") => 4,
            _ if kind.starts_with("matrix4") => 16,
            Some(digit) if !kind.contains("64") => usize::from(digit - b'0'),
            _ => 1,
        };
        if !flatten(&value, &mut all) || !all.len().is_multiple_of(width) {
            return Err(
                self.fault(name, format!("it should be numbers, and is a {kind} or is malformed"))
            );
        }
        let is_whole = kind.contains("int") && !kind.starts_with("point");
        if let Some((_, share)) = next
            .filter(|(next, _)| !is_whole && flatten(next, &mut later) && later.len() == all.len())
        {
            for (own, later) in all.chunks_exact_mut(width).zip(later.chunks_exact(width)) {
                if kind.starts_with("quat") {
                    let between = quaternion(own).slerp(quaternion(later), share);
                    own.copy_from_slice(&[between.w, between.x, between.y, between.z]);
                } else {
                    own.iter_mut()
                        .zip(later)
                        .for_each(|(own, later)| *own += (later - *own) * share);
                }
            }
        }
        Ok(Some(Numbers { all, width }))
    }

    /// Elements of `N` numbers each; none if it has no value.
    pub fn list<const N: usize>(&self, name: &str) -> Fallible<Vec<[f64; N]>> {
        match self.numbers(name)? {
            Some(Numbers { all, width }) if width == N => Ok(all.as_chunks().0.to_vec()),
            Some(Numbers { width, .. }) => {
                Err(self
                    .fault(name, format!("it should have {N} numbers to an element, not {width}")))
            }
            None => Ok(Vec::new()),
        }
    }

    pub fn one<const N: usize>(&self, name: &str) -> Fallible<Option<[f64; N]>> {
        match self.list::<N>(name)?.first() {
            Some(numbers) if !numbers.iter().all(|&number| (number as f32).is_finite()) => {
                Err(self.fault(name, "it is not finite"))
            }
            numbers => Ok(numbers.copied()),
        }
    }

    /// Whole numbers from 0 to below `end`.
    pub fn indices(&self, name: &str, end: usize) -> Fallible<Vec<u32>> {
        let index = |[number]: [f64; 1]| match (0.0..end as f64).contains(&number) {
            true => Ok(number as u32),
            false => Err(self.fault(
                name,
                format!("{number} is out of range: it must be from 0 to below {end}"),
            )),
        };
        self.list(name)?.into_iter().map(index).collect()
    }

    /// The colour space that an attribute names, or else the nearest prim.
    pub fn encoding(&self, name: &str) -> Fallible<Option<ColourEncoding>> {
        let inherited = || self.line().find_map(|node| node.word("colorSpace:name").ok()?);
        let Some(space) = self
            .tag(name, "colorSpace")
            .or_else(inherited)
            .filter(|space| !matches!(space.as_str(), "" | "auto" | "unknown"))
        else {
            return Ok(None);
        };
        ColourEncoding::named(&space)
            .map(Some)
            .ok_or_else(|| format!("the colour space {} is unknown", quoted(&space)))
    }

    /// What takes an attribute's colours to linear Rec. 709. It warns of a space that it does not know.
    pub fn to_linear(&self, name: &str) -> impl Fn(DVec3) -> glam::Vec3 + use<> {
        let encoding = self.encoding(name).inspect_err(|cause| {
            tracing::warn!("{}, and is taken for linear", self.fault(name, cause))
        });
        let ColourEncoding { curve, gamut } =
            encoding.ok().flatten().unwrap_or(ColourEncoding::LINEAR);
        let matrix = gamut.and_then(|gamut| gamut.to(Gamut::REC709)).unwrap_or_default();
        move |colour| matrix * colour.as_vec3().map(|number| curve.to_linear(number))
    }

    pub fn image(&self, name: &str) -> Fallible<Option<ImageSource>> {
        let (file, resolved) = match self.value(name)? {
            Some(Value::AssetPath(asset)) => {
                (asset.asset_path().to_owned(), asset.resolved_path().map(str::to_owned))
            }
            Some(other) => (other.as_str().unwrap_or_default().to_owned(), None),
            None => return Ok(None),
        };
        // A name is relative to the layer that gives it.
        let stage = self.prim.stage();
        let stack = self.prim.attribute(name).property_stack().map_err(cause)?;
        let gives_it = |(layer, path): &&(String, sdf::Path)| {
            stage.layer(layer).is_some_and(|layer| {
                ["default", "timeSamples"].iter().any(|field| layer.data().has_field(path, field))
            })
        };
        let layer = stack.iter().find(gives_it).or(stack.first()).map_or("", |(layer, _)| layer);
        Ok((!file.is_empty()).then(|| {
            resolver::image(&file, resolved.as_deref().filter(|path| !path.is_empty()), layer)
        }))
    }
}
