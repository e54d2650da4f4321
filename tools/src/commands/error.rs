//! The ways in which a command can fail.
//!
//! The messages here say what is wrong. The front end adds what to type, in its own terms.

use std::path::PathBuf;

use octex_octree::{Error, OptionName};

/// The result of a command.
pub type CommandResult<T> = Result<T, CommandError>;

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    /// The request has options that do not go together.
    #[error(transparent)]
    Usage(#[from] UsageError),
    /// A file could not be read, used or written.
    #[error(transparent)]
    Failed(#[from] Error),
    /// The source of a look was given in place of a compiled look.
    #[error("{}: a look must be compiled before it is rendered", .0.display())]
    UncompiledLook(PathBuf),
    /// A preview was asked of a conversion whose input is a texture, a paint file or a volume.
    #[error("{}: a preview needs a model, and this file is not a model", .0.display())]
    PreviewWithoutModel(PathBuf),
    /// An image to project was given no camera, and has none beside it.
    #[error("{}: the image has no camera, since there is no {}", image.display(), camera.display())]
    ImageWithoutCamera {
        /// The image.
        image: PathBuf,
        /// The camera file that was looked for.
        camera: PathBuf,
    },
}

/// A combination of options that is wrong, whatever the files hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UsageError {
    /// A conversion was given neither a model nor a volume.
    #[error("there is nothing to convert")]
    NothingToConvert,
    /// Options for reading or placing a volume were given, but no volume.
    #[error("an option for a volume was given, but there is no volume")]
    VolumeOptionsWithoutVolume,
    /// More than one map would supply the texture's unnamed channels.
    #[error("there are several maps, and only one of them can go without a name")]
    UnnamedMaps,
    /// A setting is for a named map that was not given.
    #[error("{option} names {name:?}, but no map has that name")]
    UnknownMap {
        /// The option that has the setting.
        option: OptionName,
        /// The name of the map.
        name: String,
    },
    /// A colour space for normals was given, but no map for it to apply to.
    #[error("a colour space for normals applies only to a map, and no map was given")]
    NormalSpaceWithoutMap,
    /// The picture's size differs from the size in its JSON camera.
    #[error("a JSON camera has its own size, and a different size was given")]
    SizeDiffersFromCamera,
    /// There are several cameras, but not one for each image.
    #[error("the number of cameras does not match the number of images")]
    CameraCount,
    /// The edited maps and the exported maps do not pair up.
    #[error("the number of exported maps does not match the number of edited maps")]
    ExportedMapCount,
    /// A frame was chosen of something other than a look.
    #[error("only a look has frames to choose from")]
    FrameWithoutLook,
    /// A texture or a look was to be rendered with no model.
    #[error("only a volume can be rendered without a model")]
    TextureWithoutModel,
    /// The modulated view was asked of a model.
    #[error("the modulated view is for a volume with no model")]
    ModulatedViewOfModel,
    /// The levels view was asked of a volume with no model.
    #[error("the levels view is for a texture on a model")]
    LevelsViewOfVolume,
    /// A ramp or a placement was given for a volume that is rendered with no model.
    #[error("a ramp and a placement are for a volume on a model, and there is no model")]
    TexturingWithoutModel,
    /// Options that choose a shape were given for a volume that is rendered with no model.
    #[error("an option for a model was given, but there is no model")]
    ModelOptionsWithoutModel,
}
