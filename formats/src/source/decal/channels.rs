//! The channels of a texture with decals: those of the base source, and those that decals add.

use glam::Vec3;
use octex_colour::primaries_matrix;
use octex_octree::{Channel, Channels, Precision, Primaries, Result, Role};

use super::blend::DecalTarget;
use crate::spec::{NumberOrColour, SpecEntryError, SpecEntryResult};

/// The value that a channel has before any decal.
#[derive(Clone, Copy)]
pub(super) enum InitialValue {
    /// The value is that of this channel of the base source.
    Base(usize),
    /// The value is this number everywhere.
    Constant(f32),
}

/// A list of channels that decals can add to.
pub(super) struct DecalChannels {
    channels: Vec<Channel>,
    /// The initial value of each channel.
    initial_values: Vec<InitialValue>,
    primaries: Primaries,
}

impl DecalChannels {
    /// Starts with the channels of the base source.
    pub fn new(base: &Channels) -> Self {
        Self {
            channels: base.iter().cloned().collect(),
            initial_values: (0..base.len()).map(InitialValue::Base).collect(),
            primaries: base.primaries(),
        }
    }

    /// Returns the channels so far. Fails if a texture cannot have such channels.
    pub fn to_channels(&self) -> Result<Channels> {
        Ok(Channels::new(self.channels.clone())?.with_primaries(self.primaries))
    }

    /// Returns the initial value of each channel.
    pub fn into_initial_values(self) -> Vec<InitialValue> {
        self.initial_values
    }

    /// Returns the channel at `index`.
    pub fn channel(&self, index: usize) -> &Channel {
        &self.channels[index]
    }

    /// Tells whether a channel or a map has this name.
    pub fn contains(&self, name: &str) -> bool {
        self.channels.iter().any(|channel| channel.name == name || channel.map_name() == name)
    }

    /// Adds the channels called `name`, whose initial value is `under`.
    ///
    /// Three numbers make a colour, or a vector if `is_data` is set. One number makes a channel of
    /// data, unless its name is that of an existing colour's alpha.
    pub fn add(
        &mut self,
        name: &str,
        under: NumberOrColour,
        is_data: bool,
        precision: Precision,
    ) -> SpecEntryResult<()> {
        if self.contains(name) {
            let cause = format!("`under` adds a channel, but there is already a {name:?}");
            return Err(SpecEntryError::invalid(cause));
        }
        let single = Channel { name: name.into(), precision, role: Role::Data };
        match (under, self.place_for_alpha(&single)?) {
            (NumberOrColour::Number(1.0), Some(index)) => {
                self.channels.insert(index, Channel { role: Role::Alpha, ..single });
                self.initial_values.insert(index, InitialValue::Constant(1.0));
            }
            (_, Some(_)) => {
                return Err(SpecEntryError::invalid("a new alpha must have `under = 1`"));
            }
            (NumberOrColour::Number(number), None) => self.push(single, number),
            (NumberOrColour::Colour(numbers), None) => {
                let (components, role, numbers) = if is_data {
                    (["X", "Y", "Z"], Role::Data, numbers)
                } else {
                    let rgb =
                        primaries_matrix(Primaries::Rec709, self.primaries) * Vec3::from(numbers);
                    (["R", "G", "B"], Role::Colour, rgb.to_array())
                };
                for (component, number) in components.into_iter().zip(numbers) {
                    self.push(
                        Channel { name: format!("{name}.{component}"), precision, role },
                        number,
                    );
                }
            }
        }
        // Checking the channels now lets the error cite the decal that added them.
        self.to_channels()?;
        Ok(())
    }

    fn push(&mut self, channel: Channel, initial_value: f32) {
        self.channels.push(channel);
        self.initial_values.push(InitialValue::Constant(initial_value));
    }

    /// Returns the index just after a map's colours, if `new` is named as that map's alpha.
    fn place_for_alpha(&self, new: &Channel) -> Result<Option<usize>> {
        if new.name != "A" && !new.name.ends_with(".A") {
            return Ok(None);
        }
        let channels = self.to_channels()?;
        let map = channels.maps().find(|map| map.name() == new.map_name());
        Ok(map.and_then(|map| map.with_role(Role::Colour).last()).map(|last| last + 1))
    }

    /// Returns the channel or the map called `name` as a target. The default is the first map.
    pub fn target(&self, name: Option<&str>) -> SpecEntryResult<DecalTarget> {
        let channels = self.to_channels()?;
        let (rgb, _) = channels.select_rgba(name).map_err(|cause| {
            SpecEntryError::invalid(format!(
                "{cause}; to add the channel, give the value that lies `under` the decal"
            ))
        })?;
        let mut target = DecalTarget { channels: rgb.into(), ..DecalTarget::default() };
        // A single channel comes back three times, as red, green and blue.
        target.channels.dedup();
        let map = channels.map_of(rgb[0]);
        match channels[rgb[0]].role {
            Role::Colour => target.alpha = map.with_role(Role::Alpha).last(),
            Role::Alpha => target.premultiplied_colours = map.with_role(Role::Colour).collect(),
            Role::Data => {}
        }
        Ok(target)
    }

    /// Gives the channels of `target` at least this precision.
    pub fn raise_precision(&mut self, target: &DecalTarget, precision: Precision) {
        for &index in &target.channels {
            let channel = &mut self.channels[index];
            channel.precision = channel.precision.max(precision);
        }
    }
}
