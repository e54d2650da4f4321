//! Finding which of a texture's channels each part of a look reads.

use super::contour::LookContour;
use super::definition::LookDefinition;
use crate::channels::Channels;
use crate::error::{DataError, DataResult};

/// The channel indices that a look's names stand for in one texture.
#[derive(Clone)]
pub struct ChannelBindings {
    pub(super) rgb: Option<[usize; 3]>,
    pub(super) alpha: Option<usize>,
    pub(super) reflectance: Option<usize>,
    pub(super) normal: Option<[usize; 3]>,
    pub(super) bump: Option<usize>,
    /// For each detail map, the channels that shift it along u and along v.
    pub(super) detail_offsets: Vec<Option<[usize; 2]>>,
    pub(super) contours: Vec<ContourChannels>,
}

/// The two channels of one contour.
#[derive(Clone, Copy)]
pub(super) struct ContourChannels {
    pub distance: usize,
    pub coverage: usize,
}

impl ChannelBindings {
    /// Finds every channel that `definition` names. The error names a channel that is missing.
    pub fn new(definition: &LookDefinition, channels: &Channels) -> DataResult<Self> {
        let find_first = |name: &str| channels.select(Some(name)).map(|indices| indices[0]);
        let find_normal = |name: &str| {
            let indices = channels.select(Some(name))?;
            indices.try_into().map_err(|_| {
                DataError::invalid(format!("{name:?} is not the three channels of a normal"))
            })
        };
        // A single channel shifts a detail map along both axes.
        let find_offset = |name: &str| {
            channels
                .select(Some(name))
                .map(|indices| [indices[0], indices[indices.len().min(2) - 1]])
        };

        let rgba = definition
            .colour
            .channel
            .as_deref()
            .map(|name| channels.select_rgba(Some(name)))
            .transpose()?;
        let mut bindings = Self {
            rgb: rgba.map(|(rgb, _)| rgb),
            alpha: rgba.and_then(|(_, alpha)| alpha),
            reflectance: definition.reflectance.channel.as_deref().map(find_first).transpose()?,
            normal: definition.normal.as_deref().map(find_normal).transpose()?,
            bump: definition.bump.as_ref().map(|(name, _)| find_first(name)).transpose()?,
            detail_offsets: Vec::new(),
            contours: Vec::new(),
        };
        for detail in &definition.details {
            bindings.detail_offsets.push(detail.offset.as_deref().map(find_offset).transpose()?);
        }
        for LookContour { name, .. } in &definition.contours {
            bindings.contours.push(ContourChannels {
                distance: find_first(&format!("{name}.distance"))?,
                coverage: find_first(&format!("{name}.coverage"))?,
            });
        }
        Ok(bindings)
    }
}
