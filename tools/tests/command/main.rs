//! The `octex` command, as a user meets it.

mod convert;
mod farm;
mod golden;
mod linked;
mod paint;
mod production;
mod volumes;

use std::fs;
use std::process::{Command, Output};

use glam::DVec3;
use octex_tests::*;

fn run(workshop: &Workshop, line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_octex"))
        .args(line.split(' '))
        .current_dir(workshop.path(""))
        .output()
        .unwrap()
}

#[track_caller]
fn octex(workshop: &Workshop, line: &str) -> String {
    let output = run(workshop, line);
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// The width and the pixels of a picture.
fn picture(workshop: &Workshop, name: &str) -> (usize, Vec<[u8; 3]>) {
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(fs::read(workshop.path(name)).unwrap()))
            .read_info()
            .unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    (reader.next_frame(&mut bytes).unwrap().width as usize, bytes.as_chunks().0.to_vec())
}

/// `m.obj` is the unit square, green on the left and white on the right; `c.json` looks straight at it.
fn card() -> Workshop {
    let workshop = Workshop::default();
    workshop.model(&[(
        Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y),
        Map::new(16, |x, _| if x < 8 { [0, 255, 0] } else { [255; 3] }),
    )]);
    workshop.write("c.json", r#"{"eye": [0.5, 0.5, 1], "target": [0.5, 0.5, 0], "up": [0, 1, 0], "fov_y": 90, "width": 32, "height": 32}"#);
    workshop
}

/// Each line must fail with one line that has its cause, and change no file.
fn assert_refused(workshop: &Workshop, cases: &[(&str, &str)]) {
    let contents = || {
        let files = fs::read_dir(workshop.path("")).unwrap().map(|entry| entry.unwrap().path());
        files
            .map(|path| (fs::read(&path).unwrap(), path))
            .collect::<std::collections::BTreeSet<_>>()
    };
    let before = contents();
    for (line, cause) in cases {
        let output = run(workshop, line);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1)
                && message.contains(cause)
                && message.lines().count() == 1,
            "{line}: {message}"
        );
        assert!(output.stdout.is_empty() && contents() == before, "{line}");
    }
}
