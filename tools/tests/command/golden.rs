//! This build still reads the files of earlier releases, and still offers their calls and flags.
//!
//! `tests/golden` has a folder for each release. Its README describes the files.

use std::fs;
use std::process::Command;

use octex_octree::Instructions;
use octex_tests::*;

use crate::harness::{octex, run};

/// How far a value that the client prints may be from the recorded value.
///
/// The client prints four decimal places. On the golden files, version 1's kernels differ from
/// each other by at most 4.8e-7, which can change the last digit by one and no more. The extra
/// half digit keeps the comparison clear of rounding.
///
/// No line needs a wider bound. The client does not print the stochastic filter's results, and its
/// call of `otx_lookup_random` uses the anisotropic filter, which makes no random choice.
const TOLERANCE: f64 = 1.5e-4;

/// Returns a copy of each release's folder, with its client built against its own header.
fn releases() -> Vec<Workshop> {
    let mut releases = Vec::new();
    for entry in fs::read_dir(in_repository("tests/golden")).unwrap() {
        let folder = entry.unwrap().path();
        if !folder.is_dir() {
            continue;
        }
        let release = Workshop::default();
        for file in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), release.path("").join(file.file_name())).unwrap();
        }
        release.compile(&release.path("client.c"), &[&library_folder().join("libotx.so")]);
        releases.push(release);
    }
    assert!(!releases.is_empty());
    releases
}

/// Returns the names of a release's files that end in `extension`. There must be at least one.
fn files_ending_in(release: &Workshop, extension: &str) -> Vec<String> {
    let mut names = release.file_names();
    names.retain(|name| name.ends_with(extension));
    assert!(!names.is_empty(), "the release has no {extension} file");
    names
}

/// Returns whether two printed words are the same text, or are numbers within [`TOLERANCE`].
fn words_agree(actual: &str, recorded: &str) -> bool {
    match (actual.parse::<f64>(), recorded.parse::<f64>()) {
        // NaN and the infinities fail this comparison, even against themselves.
        (Ok(actual), Ok(recorded)) => (actual - recorded).abs() <= TOLERANCE,
        _ => actual == recorded,
    }
}

/// Asserts that, with each kernel, the client prints for `file` what it once printed for
/// `original`.
#[track_caller]
fn assert_reads_as(release: &Workshop, file: &str, original: &str, kernels: &[Instructions]) {
    let recording = release.read_text(&format!("{original}.txt"));
    for kernel in kernels.iter().map(|kernel| kernel.name()) {
        let mut client = Command::new(release.path("program"));
        client.arg(release.path(file));
        client.env("LD_LIBRARY_PATH", library_folder()).env("OTX_KERNEL", kernel);
        let output = succeed(&mut client);
        for (line, recorded_line) in zip_exact(output.lines(), recording.lines()) {
            for (word, recorded_word) in zip_exact(line.split(' '), recorded_line.split(' ')) {
                assert!(
                    words_agree(word, recorded_word),
                    "{file}, with the {kernel} kernel:\nprinted  {line}\nrecorded {recorded_line}"
                );
            }
        }
    }
}

#[test]
fn only_the_last_printed_digit_may_differ() {
    assert!(words_agree("0.4983", "0.4984") && words_agree("-0.0000", "0.0000"));
    assert!(!words_agree("0.4983", "0.4985") && !words_agree("linear", "cubic"));
    assert!(!words_agree("nan", "nan") && !words_agree("inf", "inf"));
}

#[test]
fn an_old_client_gets_the_old_answers_from_old_textures_and_looks() {
    let kernels = available_kernels();
    for release in releases() {
        for extension in [".otx", ".otl"] {
            for file in files_ending_in(&release, extension) {
                octex(&release, &format!("verify {file}"));
                assert_reads_as(&release, &file, &file, &kernels);
            }
        }
    }
}

#[test]
fn an_old_paint_file_publishes_and_undoes() {
    let kernels = available_kernels();
    for release in releases() {
        octex(&release, "convert paint.otp -o new.otx");
        assert_reads_as(&release, "new.otx", "rgb.otx", &kernels);
        assert!(octex(&release, "undo paint.otp").contains("strokes.json"));
    }
}

#[test]
fn old_zerobit_volumes_decode_to_the_same_bytes() {
    for release in releases() {
        for file in files_ending_in(&release, ".zb") {
            // A volume that has only some of its cells decodes with a warning.
            assert!(run(&release, &format!("zerobit decode {file} -o new.nrrd")).status.success());
            assert!(release.read("new.nrrd") == release.read(&format!("{file}.nrrd")), "{file}");
        }
    }
}

#[test]
fn old_strokes_shapes_decals_and_looks_mean_what_they_did() {
    let kernels = available_kernels();
    for release in releases() {
        for (arguments, output, original) in [
            ("paint bowl.json --fill #d8d0c0 --strokes strokes.json", "painted.otx", "rgb.otx"),
            (
                "convert bowl.json --decals decals.toml --depth 5 --tolerance 12/255",
                "baked.otx",
                "raw.otx",
            ),
            ("look look.toml", "new.otl", "look.otl"),
        ] {
            octex(&release, &format!("{arguments} -o {output}"));
            assert_reads_as(&release, output, original, &kernels);
        }
    }
}

/// Returns whether `text` has `flag` as a whole word, so that `--from-model` cannot stand in for
/// `--from`.
fn has_flag(text: &str, flag: &str) -> bool {
    text.split([' ', ',', '"', '\n']).any(|word| word == flag)
}

#[test]
fn every_old_flag_is_still_offered_with_an_example_and_a_completion() {
    for release in releases() {
        let completions = octex(&release, "completions bash");
        let old_flags = release.read_text("flags.txt");
        assert!(!old_flags.is_empty());
        for line in old_flags.lines() {
            let (subcommand, flags) = line.split_once(": ").unwrap();
            let help = octex(&release, &format!("{subcommand} -h"));
            assert!(help.contains("Example"), "{subcommand}");
            for flag in flags.split(' ') {
                assert!(has_flag(&help, flag), "{subcommand} {flag}");
                assert!(has_flag(&completions, flag), "{subcommand} {flag}");
            }
        }
    }
}
