//! Running the command in a temporary folder, and reading what it writes.

use std::io::Cursor;
use std::process::{Command, Output};

use glam::DVec3;
use octex_tests::{Map, Patch, Workshop};
use serde_json::Value;

/// Returns the command that runs in the workshop with `arguments`, which are split at each space.
pub fn command(workshop: &Workshop, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_octex"));
    command.args(arguments.split(' ')).current_dir(workshop.path(""));
    command
}

/// Runs the command, which may fail.
pub fn run(workshop: &Workshop, arguments: &str) -> Output {
    command(workshop, arguments).output().unwrap()
}

/// Returns what a finished command wrote to standard error.
pub fn stderr_of(output: &Output) -> String {
    String::from_utf8(output.stderr.clone()).unwrap()
}

/// Runs the command, which must succeed with no warning, and returns its standard output.
#[track_caller]
pub fn octex(workshop: &Workshop, arguments: &str) -> String {
    let output = run(workshop, arguments);
    let message = stderr_of(&output);
    assert!(output.status.success() && message.is_empty(), "{arguments}: {message}");
    String::from_utf8(output.stdout).unwrap()
}

/// Asserts that each command line fails with a one-line message that contains the given cause,
/// and that it changes no file.
#[track_caller]
pub fn assert_refused(workshop: &Workshop, cases: &[(&str, &str)]) {
    assert!(!cases.is_empty());
    let snapshot = || {
        Vec::from_iter(workshop.file_names().into_iter().map(|name| (workshop.read(&name), name)))
    };
    let before = snapshot();
    for (arguments, cause) in cases {
        let output = run(workshop, arguments);
        let message = stderr_of(&output);
        assert_eq!(output.status.code(), Some(1), "{arguments}: {message}");
        assert!(message.contains(cause), "{arguments}: {message}");
        assert_eq!(message.lines().count(), 1, "{arguments}: {message}");
        assert!(output.stdout.is_empty(), "{arguments}: standard output is not empty");
        assert!(snapshot() == before, "{arguments}: a file has changed");
    }
}

/// Reads a JSON file in the workshop.
#[track_caller]
pub fn read_json(workshop: &Workshop, name: &str) -> Value {
    serde_json::from_slice(&workshop.read(name)).unwrap()
}

/// An 8-bit RGB picture that the command has rendered.
#[derive(PartialEq)]
pub struct Rendering {
    pub width: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl Rendering {
    /// Reads a PNG file in the workshop.
    #[track_caller]
    pub fn read(workshop: &Workshop, name: &str) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(workshop.read(name))).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        assert_eq!(frame.color_type, png::ColorType::Rgb);
        Self { width: frame.width as usize, pixels: bytes.as_chunks().0.to_vec() }
    }

    /// Returns the pixel in column `x` and row `y`, counted from the top left.
    pub fn pixel(&self, x: usize, y: usize) -> [u8; 3] {
        self.pixels[y * self.width + x]
    }
}

/// Asserts that a rendered pixel is within one 8-bit step of `expected` in every channel.
///
/// The expected pixels are those that version 1 renders. One step allows for a value that rounds
/// the other way under a different vector kernel.
#[track_caller]
pub fn assert_pixel(actual: [u8; 3], expected: [u8; 3]) {
    let is_near = (0..3).all(|channel| actual[channel].abs_diff(expected[channel]) <= 1);
    assert!(is_near, "the pixel is {actual:?}, and should be {expected:?}");
}

/// Returns a workshop with a model, `m.obj`, and a camera, `c.json`.
///
/// The model is the unit square, green on the left and white on the right. The camera looks
/// straight at the square, which fills the middle 16 by 16 pixels of its 32 by 32.
pub fn card() -> Workshop {
    let workshop = Workshop::default();
    let map = Map::new(16, |x, _| if x < 8 { [0, 255, 0] } else { [255; 3] });
    workshop.model(&[(Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y), map)]);
    workshop.write(
        "c.json",
        r#"{"eye": [0.5, 0.5, 1], "target": [0.5, 0.5, 0], "up": [0, 1, 0],
            "fov_y": 90, "width": 32, "height": 32}"#,
    );
    workshop
}
