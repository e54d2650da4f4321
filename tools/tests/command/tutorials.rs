//! The commands in the README and the tutorials work as they are written.

use std::fs;

use octex_tests::{Workshop, in_repository, zip_exact};

use crate::harness::{Rendering, octex};

/// Returns a workshop that has the `samples` folder, as the root of the repository does.
fn workshop_with_samples() -> Workshop {
    let workshop = Workshop::default();
    std::os::unix::fs::symlink(in_repository("samples"), workshop.path("samples")).unwrap();
    workshop
}

/// Runs the `octex` commands of a manual page in order, and returns what each command printed.
fn run_page(workshop: &Workshop, page: &str) -> Vec<String> {
    // As a shell would, this joins continued lines and removes quotes.
    let text = fs::read_to_string(in_repository(page)).expect(page).replace("\\\n", " ");
    let mut outputs = Vec::new();
    for arguments in text.lines().filter_map(|line| line.strip_prefix("octex ")) {
        let arguments = Vec::from_iter(arguments.split_whitespace()).join(" ");
        outputs.push(octex(workshop, &arguments.replace('\'', "")));
    }
    assert!(!outputs.is_empty(), "{page} has no commands");
    outputs
}

/// Asserts that about `expected` pixels of a picture have a certain colour.
///
/// The expected counts are those of version 1. The margin of 5% allows for pixels on the edges of
/// a pattern, which a small change of shading moves to the other side of a threshold.
#[track_caller]
fn assert_pixel_count(picture: &Rendering, expected: usize, has_colour: fn([u8; 3]) -> bool) {
    let count = picture.pixels.iter().filter(|&&pixel| has_colour(pixel)).count();
    assert!(count.abs_diff(expected) <= expected / 20, "{count} pixels, and not {expected}");
}

#[track_caller]
fn assert_vase_has_its_pattern(workshop: &Workshop) {
    let is_cobalt = |[red, _, blue]: [u8; 3]| u16::from(blue) > 2 * u16::from(red);
    assert_pixel_count(&Rendering::read(workshop, "vase.png"), 31_895, is_cobalt);
    assert_eq!(octex(workshop, "verify vase.otx"), "vase.otx: sound\n");
}

#[test]
fn the_readmes_command_converts_the_sample_and_shows_it() {
    let workshop = workshop_with_samples();
    let readme = fs::read_to_string(in_repository("README.md")).unwrap();
    let arguments = readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- "));
    octex(&workshop, arguments.unwrap());
    assert_vase_has_its_pattern(&workshop);
}

#[test]
fn the_first_texture_tutorial_runs_as_written() {
    let workshop = workshop_with_samples();
    let outputs = run_page(&workshop, "docs/tutorials/first-texture.md");
    assert_vase_has_its_pattern(&workshop);

    // The tutorial's table quotes these figures for its three comparisons.
    let comparisons = outputs.iter().filter(|output| output.contains("PSNR"));
    for (output, psnr) in zip_exact(comparisons, ["39.0 dB", "39.0 dB", "30.2 dB"]) {
        assert!(output.contains(psnr), "{output}");
    }
}

#[test]
fn the_painting_tutorial_runs_as_written() {
    let workshop = workshop_with_samples();
    run_page(&workshop, "docs/tutorials/painting.md");
    let picture = Rendering::read(&workshop, "toadstool.png");
    let is_red_cap = |[red, green, _]: [u8; 3]| red > 120 && green < 70;
    let is_dark_face = |[red, _, blue]: [u8; 3]| red < 70 && blue < 60;
    assert_pixel_count(&picture, 96_269, is_red_cap);
    assert_pixel_count(&picture, 674, is_dark_face);
    assert_eq!(octex(&workshop, "verify toadstool.otx"), "toadstool.otx: sound\n");
}
