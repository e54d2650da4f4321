//! The channels of a texture, as decals add to them.

use glam::Vec3;
use octex_colour::primaries_matrix;
use octex_octree::{Channel, Channels, Precision, Primaries, Role};

use super::layer::Target;
use crate::spec_values::{NumberOrColour, Refusal};

/// Where a channel's value comes from before any decal.
#[derive(Clone, Copy)]
pub(super) enum Start {
    Base(usize),
    Plain(f32),
}

pub(super) struct Layout {
    pub list: Vec<(Channel, Start)>,
    primaries: Primaries,
}

impl Layout {
    pub fn new(base: &Channels) -> Self {
        Self {
            list: base.iter().cloned().zip((0..).map(Start::Base)).collect(),
            primaries: base.primaries(),
        }
    }

    pub fn channels(&self) -> octex_octree::Result<Channels> {
        Ok(Channels::new(self.list.iter().map(|one| one.0.clone()).collect())?
            .with_primaries(self.primaries))
    }

    pub fn has(&self, name: &str) -> bool {
        self.list.iter().any(|(channel, _)| channel.name == name || channel.group() == name)
    }

    /// Three numbers make a colour or a vector, and one number a channel of data. The alpha of a colour goes beside it.
    pub fn add(
        &mut self,
        name: &str,
        under: NumberOrColour,
        is_data: bool,
        precision: Precision,
    ) -> Result<(), Refusal> {
        let channel = |name: String, role| Channel { name, precision, role };
        let single = channel(name.into(), Role::Data);
        let is_beside = |(other, _): &(Channel, _)| {
            other.role == Role::Colour && other.group() == single.group()
        };
        let beside =
            self.list.iter().rposition(is_beside).filter(|_| name == "A" || name.ends_with(".A"));
        match (under, beside) {
            _ if self.has(name) => {
                return Err(
                    format!("`under` adds a channel, and there is already a {name:?}").into()
                );
            }
            (NumberOrColour::Number(1.0), Some(last)) => self
                .list
                .insert(last + 1, (Channel { role: Role::Alpha, ..single }, Start::Plain(1.0))),
            (_, Some(_)) => return Err("a new alpha must have `under = 1`".into()),
            (NumberOrColour::Number(number), None) => {
                self.list.push((single, Start::Plain(number)))
            }
            (NumberOrColour::Colour(xyz), None) if is_data => {
                let lane = |(letter, number)| {
                    (channel(format!("{name}.{letter}"), Role::Data), Start::Plain(number))
                };
                self.list.extend("XYZ".chars().zip(xyz).map(lane));
            }
            (NumberOrColour::Colour(rgb), None) => {
                let rgb = primaries_matrix(Primaries::Rec709, self.primaries) * Vec3::from(rgb);
                let lane = |(letter, number)| {
                    (channel(format!("{name}.{letter}"), Role::Colour), Start::Plain(number))
                };
                self.list.extend("RGB".chars().zip(rgb.to_array()).map(lane));
            }
        }
        Ok(self.channels().map(drop)?)
    }

    /// The channel or the group with this name, or else the first group.
    pub fn target(&self, name: Option<&str>) -> Result<Target, Refusal> {
        let all = self.channels()?;
        let (rgb, _) = all.as_rgba(name).map_err(|cause| {
            format!("{cause}; to add it, give the value that lies `under` the decal")
        })?;
        let map = all.map_of(rgb[0]);
        let mut target = Target { channels: rgb.into(), ..Target::default() };
        target.channels.dedup();
        match all[rgb[0]].role {
            Role::Colour => target.alpha = map.with_role(Role::Alpha).last(),
            Role::Alpha => target.colours = map.with_role(Role::Colour).collect(),
            Role::Data => {}
        }
        Ok(target)
    }

    pub fn raise(&mut self, target: &Target, precision: Precision) {
        for &index in &target.channels {
            self.list[index].0.precision = self.list[index].0.precision.max(precision);
        }
    }
}
