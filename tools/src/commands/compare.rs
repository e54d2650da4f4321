//! Measuring a texture against the maps of the model that it was made from.

use std::path::PathBuf;

use octex_formats::{ColouredModel, ModelOptions, Picture};
use octex_octree::Progress;

use super::error::CommandResult;
use super::source::SourceRequest;
use super::viewpoint::Viewpoint;
use crate::compare::{Comparison, Quality};
use crate::opened::Opened;

/// What to compare.
#[derive(Clone, Debug)]
pub struct CompareRequest {
    /// An `.otx` or `.otp` file.
    pub texture: PathBuf,
    /// The model that the texture was made from.
    pub model: PathBuf,
    /// Which shape to take from the model's file. What is not set comes from the provenance record.
    pub model_options: ModelOptions,
    /// What colours the model.
    pub source: SourceRequest,
    /// A picture of the differences to write as well.
    pub picture: Option<PathBuf>,
    /// The channel or named map that the picture shows.
    pub channel: Option<String>,
    /// Where the picture is seen from.
    pub viewpoint: Viewpoint,
}

/// Returns the errors of a texture, and writes any picture of them.
pub fn compare(request: &CompareRequest, progress: &dyn Progress) -> CommandResult<Quality> {
    let destination = request.picture.as_deref().map(Picture::destination).transpose()?;
    let texture = Opened::new(&request.texture, progress)?.texture;
    let description = texture.description();
    let model_options =
        request.model_options.clone().or_recorded(&description.record, &request.model);
    let mut source = request.source.to_options(model_options)?;
    source.primaries = Some(description.channels.primaries());
    let mut render_options = request.viewpoint.render_options(&source.model)?;

    let model = ColouredModel::read(&request.model, &source)?;
    let comparison = Comparison::new(&texture, &model)?;
    if let Some(destination) = destination {
        destination.refuse_to_overwrite(
            model.files().iter().chain([&request.texture]).map(PathBuf::as_path),
        )?;
        render_options.channel = request.channel.clone();
        render_options.framing.up = request.viewpoint.up_direction(model.up());
        comparison.picture(&render_options, progress)?.publish(&destination)?;
    }
    Ok(comparison.quality(progress)?)
}
