//! Grouping a texture's channels into named maps, such as `albedo.R`, `albedo.G` and `albedo.B`.

use super::channel::{Channel, Precision, Role};
use super::list::Channels;
use crate::error::{DataError, DataResult, Result};

/// The last parts of the names of a normal map's channels.
pub const NORMAL_COMPONENTS: [&str; 3] = ["X", "Y", "Z"];

/// The channels that belong to one map. [`Channel::map_name`] says which map a channel is in.
#[derive(Clone, Copy)]
pub struct NamedMap<'a> {
    name: &'a str,
    channels: &'a Channels,
}

impl<'a> NamedMap<'a> {
    /// Returns the map's name, which is empty for the channels `R`, `G`, `B` and `A`.
    pub fn name(self) -> &'a str {
        self.name
    }

    /// Returns the indices of the map's channels, in order.
    pub fn indices(self) -> impl Iterator<Item = usize> {
        (0..self.channels.len()).filter(move |&index| self.channels[index].map_name() == self.name)
    }

    /// Returns the indices of the map's channels that have `role`.
    pub fn with_role(self, role: Role) -> impl Iterator<Item = usize> {
        self.indices().filter(move |&index| self.channels[index].role == role)
    }
}

impl Channels {
    /// Returns the indices of the channel or the [map](Channel::map_name) called `name`. With no
    /// name, it returns those of the first map. If nothing has the name, the error lists the
    /// channels.
    pub fn named(&self, name: Option<&str>) -> std::result::Result<Vec<usize>, String> {
        self.select(name).map_err(|error| error.to_string())
    }

    /// Returns the indices of the channels to show as red, green and blue, and the index of any
    /// alpha. They are chosen from what [`Channels::named`] returns. If that has fewer than three
    /// channels, its first channel is shown as grey.
    pub fn as_rgba(
        &self,
        name: Option<&str>,
    ) -> std::result::Result<([usize; 3], Option<usize>), String> {
        self.select_rgba(name).map_err(|error| error.to_string())
    }
}

#[doc(hidden)]
impl Channels {
    /// Does what [`Channels::named`] does, with a typed error.
    pub fn select(&self, name: Option<&str>) -> DataResult<Vec<usize>> {
        let wanted = name.unwrap_or(self[0].map_name());
        let is_wanted =
            |&index: &usize| self[index].map_name() == wanted || self[index].name == wanted;
        let indices: Vec<usize> = (0..self.len()).filter(is_wanted).collect();
        if indices.is_empty() {
            let names = Vec::from_iter(self.iter().map(|channel| channel.name.as_str())).join(", ");
            return Err(DataError::invalid(format!(
                "the texture has no channel {wanted:?}, only {names}"
            )));
        }
        Ok(indices)
    }

    /// Does what [`Channels::as_rgba`] does, with a typed error.
    pub fn select_rgba(&self, name: Option<&str>) -> DataResult<([usize; 3], Option<usize>)> {
        let selected = self.select(name)?;
        let rgb = if let [r, g, b, ..] = selected[..] { [r, g, b] } else { [selected[0]; 3] };
        let alpha = selected[1..].iter().copied().find(|&index| self[index].role == Role::Alpha);
        Ok((rgb, alpha))
    }

    /// Returns every map once, in the order of their first channels.
    pub fn maps(&self) -> impl Iterator<Item = NamedMap<'_>> {
        let starts_a_map = |&index: &usize| self.map_of(index).indices().next() == Some(index);
        (0..self.len()).filter(starts_a_map).map(|index| self.map_of(index))
    }

    /// Returns the map that a channel belongs to.
    pub fn map_of(&self, channel: usize) -> NamedMap<'_> {
        NamedMap { name: self[channel].map_name(), channels: self }
    }

    /// Returns the alpha channel that a colour channel is premultiplied by: the next alpha in its
    /// map.
    pub fn alpha_of(&self, channel: usize) -> Option<usize> {
        let alpha = self.map_of(channel).with_role(Role::Alpha).find(|&alpha| alpha > channel);
        alpha.filter(|_| self[channel].role == Role::Colour)
    }

    /// Tells whether the channels at `indices` are a normal in the model's space, which is what a
    /// normal map becomes: three data channels whose names end in `.X`, `.Y` and `.Z`.
    pub fn are_normal(&self, indices: &[usize]) -> bool {
        let component = |&index: &usize| {
            let channel = &self[index];
            let (_, component) = channel.name.rsplit_once('.')?;
            (channel.role == Role::Data).then_some(component)
        };
        indices.iter().map(component).eq(NORMAL_COMPONENTS.map(Some))
    }

    /// Returns the same channels stored with `precision`, or unchanged if that is `None`. Integers
    /// cannot hold the negative components of a normal, so a normal gets at least `half`.
    pub fn with_precision(&self, precision: Option<Precision>) -> Result<Self> {
        let changed = self.iter().map(|channel| {
            let is_normal = self
                .select(Some(channel.map_name()))
                .is_ok_and(|indices| self.are_normal(&indices));
            let min_precision = if is_normal { Precision::Half } else { Precision::U8 };
            Channel {
                precision: precision.map_or(channel.precision, |wanted| wanted.max(min_precision)),
                ..channel.clone()
            }
        });
        Ok(Self::new(changed.collect())?.with_primaries(self.primaries()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn material() -> Channels {
        let channels = [
            ("R", Role::Colour),
            ("A", Role::Alpha),
            ("n.X", Role::Data),
            ("n.Y", Role::Data),
            ("n.Z", Role::Data),
            ("glow.R", Role::Colour),
            ("roughness", Role::Data),
        ];
        let channel = |(name, role): (&str, Role)| Channel {
            name: name.into(),
            precision: Precision::Float,
            role,
        };
        Channels::new(channels.map(channel).into()).unwrap()
    }

    #[test]
    fn channels_are_grouped_by_what_comes_before_the_dot() {
        let channels = material();
        let names: Vec<_> = channels.maps().map(NamedMap::name).collect();
        assert_eq!(names, ["", "n", "glow", "roughness"]);
        assert!(channels.map_of(3).indices().eq(2..5));
    }

    #[test]
    fn a_colour_takes_only_the_alpha_of_its_own_map() {
        assert_eq!(material().alpha_of(0), Some(1));
        assert_eq!(material().alpha_of(5), None);
    }

    #[test]
    fn a_normal_is_never_stored_as_integers() {
        let bytes = material().with_precision(Some(Precision::U8)).unwrap();
        assert_eq!(bytes[0].precision, Precision::U8);
        assert_eq!(bytes[2].precision, Precision::Half);
    }
}
