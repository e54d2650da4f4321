//! Turning an error into what the user sees: a message with advice on what to type, a kind for
//! the JSON log, and an exit code.

use std::process::ExitCode;

use clap::error::ErrorKind;
use octex::commands::{CommandError, UsageError};
use octex_octree::Error;
use serde::Serialize;

/// Why the command failed.
pub struct CommandFailure {
    pub kind: FailureKind,
    pub message: String,
    /// The operating system's number for the error, if the operating system was the cause.
    pub errno: Option<i32>,
}

/// The `kind` of an error in a JSON log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FailureKind {
    /// The command line is wrong.
    Usage,
    /// A file could not be read or written.
    Io,
    /// A file is damaged, or is not what the command needs.
    Invalid,
    /// A file uses a feature or a size that Octex does not handle.
    Unsupported,
    /// The request cannot be met for any other reason.
    Request,
}

impl CommandFailure {
    pub fn exit_code(&self) -> ExitCode {
        if self.kind == FailureKind::Usage { ExitCode::from(2) } else { ExitCode::FAILURE }
    }
}

impl From<&clap::Error> for CommandFailure {
    fn from(error: &clap::Error) -> Self {
        Self { kind: FailureKind::Usage, message: one_line_message(error), errno: None }
    }
}

impl From<&CommandError> for CommandFailure {
    fn from(error: &CommandError) -> Self {
        let (kind, advice) = match error {
            CommandError::Failed(error) => return Self::from(error),
            CommandError::Usage(error) => (FailureKind::Usage, usage_advice(error)),
            CommandError::UncompiledLook(_) => {
                (FailureKind::Invalid, "compile it with `octex look`")
            }
            CommandError::PreviewWithoutModel(_) => {
                (FailureKind::Unsupported, "use `octex render TEXTURE MODEL` afterwards")
            }
            CommandError::ImageWithoutCamera { .. } => {
                (FailureKind::Invalid, "give the image a --camera")
            }
        };
        Self { kind, message: format!("{error}; {advice}"), errno: None }
    }
}

impl From<&Error> for CommandFailure {
    fn from(error: &Error) -> Self {
        let kind = match error {
            Error::Io { .. } => FailureKind::Io,
            Error::Invalid { .. } => FailureKind::Invalid,
            Error::Unsupported { .. } => FailureKind::Unsupported,
            _ => FailureKind::Request,
        };
        let message = error.to_string();
        let errno = match error {
            Error::Io { source, .. } => source.raw_os_error(),
            _ => None,
        };
        Self { kind, errno: errno.or_else(|| quoted_errno(&message)), message }
    }
}

/// Returns the number of a system error that another error quotes as its cause.
///
/// Such an error keeps only the text of the system error, which ends as `(os error 2)` does.
fn quoted_errno(message: &str) -> Option<i32> {
    let (_, number) = message.strip_suffix(')')?.rsplit_once(" (os error ")?;
    number.parse().ok()
}

fn usage_advice(error: &UsageError) -> &'static str {
    match error {
        UsageError::NothingToConvert => "name a MODEL, or give --volume",
        UsageError::VolumeOptionsWithoutVolume => {
            "use --placement, --ramp, --sizes, --raw-type, --spacing and --grid only with a volume"
        }
        UsageError::UnnamedMaps => "give the maps names, as in --map NAME=IMAGE",
        UsageError::UnknownMap { .. } => "name a map with --map NAME=IMAGE",
        UsageError::NormalSpaceWithoutMap => {
            "give a --map, or use --all-maps to read the materials' normals"
        }
        UsageError::SizeDiffersFromCamera => "leave out --size or --camera",
        UsageError::CameraCount => "give one --camera for each --image, or one for all",
        UsageError::ExportedMapCount => "give one --exported for each --edited",
        UsageError::FrameWithoutLook => "leave out --frame",
        UsageError::TextureWithoutModel => "name the MODEL too",
        UsageError::ModulatedViewOfModel | UsageError::LevelsViewOfVolume => {
            "choose another --view"
        }
        UsageError::TexturingWithoutModel => {
            "leave out --ramp and --placement, and colour the volume with --transfer"
        }
        UsageError::ModelOptionsWithoutModel => {
            "of the model options, keep only --time and --variant, which apply to a USD camera"
        }
    }
}

/// Returns clap's message on one line, without the usage and the hints that suit only a shell.
pub fn one_line_message(error: &clap::Error) -> String {
    if error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        return "a command is missing; add --help to list the commands".into();
    }
    let text = error.to_string();
    let text = text.trim_start_matches("error: ");
    let cause = text.split_once("\n\nUsage").map_or(text, |(cause, _usage)| cause);
    let is_hint = |line: &str| line.starts_with("For more") || line.contains("as a value");
    let lines = cause.lines().map(str::trim).filter(|line| !line.is_empty() && !is_hint(line));
    Vec::from_iter(lines).join(" ").replace(" tip:", "; tip:")
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::path::Path;

    use super::*;

    #[test]
    fn a_system_error_keeps_its_number_even_when_another_error_quotes_it() {
        let missing = Error::io(Path::new("a.png"))(io::Error::from_raw_os_error(2));
        let quoting = Error::invalid(Path::new("decals.toml"), &missing);
        let unrelated = Error::invalid(Path::new("a.png"), "the image is empty");
        let errors = [missing, quoting, unrelated];
        assert_eq!(
            errors.map(|error| CommandFailure::from(&error).errno),
            [Some(2), Some(2), None]
        );
    }
}
