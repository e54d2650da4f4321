//! Which of a texture's channels each part of a look reads.

use super::LookDefinition;
use crate::Channels;

#[derive(Clone)]
pub struct ChannelBindings {
    /// With any alpha.
    pub(super) colour: Option<([usize; 3], Option<usize>)>,
    pub(super) reflectance: Option<usize>,
    pub(super) normal: Option<[usize; 3]>,
    pub(super) bump: Option<usize>,
    /// For each detail.
    pub(super) offsets: Vec<Option<[usize; 2]>>,
    /// The distance and the coverage of each contour.
    pub(super) contours: Vec<[usize; 2]>,
}

impl ChannelBindings {
    /// The error names a channel that is not there.
    pub fn new(recipe: &LookDefinition, channels: &Channels) -> Result<Self, String> {
        let first = |name: &String| channels.named(Some(name)).map(|found| found[0]);
        let offset = |name: &String| {
            channels.named(Some(name)).map(|found| [found[0], found[found.len().min(2) - 1]])
        };
        let normal = |name: &String| {
            channels
                .named(Some(name))?
                .try_into()
                .or(Err(format!("{name:?} is not the three channels of a normal")))
        };
        let contour = |name: &str| {
            Ok([first(&format!("{name}.distance"))?, first(&format!("{name}.coverage"))?])
        };
        Ok(Self {
            colour: recipe
                .colour
                .channel
                .as_deref()
                .map(|name| channels.as_rgba(Some(name)))
                .transpose()?,
            reflectance: recipe.reflectance.channel.as_ref().map(first).transpose()?,
            normal: recipe.normal.as_ref().map(normal).transpose()?,
            bump: recipe.bump.as_ref().map(|bump| first(&bump.0)).transpose()?,
            offsets: recipe
                .details
                .iter()
                .map(|one| one.offset.as_ref().map(offset).transpose())
                .collect::<Result<_, _>>()?,
            contours: recipe
                .contours
                .iter()
                .map(|one| contour(&one.name))
                .collect::<Result<_, String>>()?,
        })
    }
}
