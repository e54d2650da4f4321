//! What earlier releases wrote and offered, from `tests/golden`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use octex_octree::Instructions;
use octex_tests::*;

use crate::{octex, run};

/// For each release, a copy of its folder, with its client built against its own header.
fn releases() -> Vec<Workshop> {
    let entries =
        in_repository("tests/golden").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let copy = |folder: PathBuf| {
        let workshop = Workshop::default();
        for file in folder.read_dir().unwrap().map(Result::unwrap) {
            fs::copy(file.path(), workshop.path("").join(file.file_name())).unwrap();
        }
        workshop.compile(&workshop.path("client.c"), &[&library_folder().join("libotx.so")]);
        workshop
    };
    let all = Vec::from_iter(entries.filter(|path| path.is_dir()).map(copy));
    assert!(!all.is_empty());
    all
}

fn named(release: &Workshop, ending: &str) -> Vec<String> {
    let names = release
        .path("")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let found = Vec::from_iter(names.filter(|name| name.ends_with(ending)));
    assert!(!found.is_empty(), "{ending}");
    found
}

/// The client must print for `file` what it once did for `original`, with numbers within `slack`.
#[track_caller]
fn assert_reads_as(
    release: &Workshop,
    file: &str,
    original: &str,
    kernel: Instructions,
    slack: f64,
) {
    let mut client = Command::new(release.path("program"));
    client
        .arg(release.path(file))
        .env("LD_LIBRARY_PATH", library_folder())
        .env("OTX_KERNEL", kernel.name());
    let got = succeed(&mut client);
    let wanted = fs::read_to_string(release.path(&format!("{original}.txt"))).unwrap();
    assert_eq!(got.split_whitespace().count(), wanted.split_whitespace().count(), "{file}");
    for (got, wanted) in got.lines().zip(wanted.lines()) {
        let agree = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
            (Ok(a), Ok(b)) => (a - b).abs() <= slack,
            _ => a == b,
        };
        assert!(got.split(' ').zip(wanted.split(' ')).all(agree), "{file}:\n{got}\n{wanted}");
    }
}

#[test]
fn an_old_client_gets_the_old_answers_from_old_textures_and_looks() {
    for release in releases() {
        for file in named(&release, ".otx").into_iter().chain(named(&release, ".otl")) {
            octex(&release, &format!("verify {file}"));
            for kernel in Instructions::ALL.into_iter().filter(|kernel| kernel.available()) {
                assert_reads_as(&release, &file, &file, kernel, 3e-4);
            }
        }
    }
}

#[test]
fn an_old_paint_file_publishes_and_undoes_and_old_volumes_decode() {
    for release in releases() {
        octex(&release, "convert paint.otp -o new.otx");
        assert_reads_as(&release, "new.otx", "rgb.otx", Instructions::Portable, 0.01);
        assert!(octex(&release, "undo paint.otp").contains("strokes.json"));
        for file in named(&release, ".zb") {
            // One with only some of its cells decodes with a warning.
            assert!(run(&release, &format!("zerobit decode {file} -o new.nrrd")).status.success());
            let [got, wanted] =
                ["new", &file].map(|name| fs::read(release.path(&format!("{name}.nrrd"))).unwrap());
            assert!(got == wanted, "{file}");
        }
    }
}

#[test]
fn old_strokes_shapes_decals_and_looks_mean_what_they_did() {
    for release in releases() {
        for (line, new, old) in [
            ("paint bowl.json --fill #d8d0c0 --strokes strokes.json", "painted.otx", "rgb.otx"),
            (
                "convert bowl.json --decals decals.toml --depth 5 --tolerance 12/255",
                "baked.otx",
                "raw.otx",
            ),
            ("look look.toml", "new.otl", "look.otl"),
        ] {
            octex(&release, &format!("{line} -o {new}"));
            assert_reads_as(&release, new, old, Instructions::Portable, 0.05);
        }
    }
}

#[test]
fn every_old_flag_is_still_offered_with_an_example_and_a_completion() {
    for release in releases() {
        let completions = octex(&release, "completions bash");
        for line in fs::read_to_string(release.path("flags.txt")).unwrap().lines() {
            let (command, flags) = line.split_once(": ").unwrap();
            let help = octex(&release, &format!("{command} -h"));
            assert!(help.contains("Example"), "{command}");
            for flag in flags.split(' ') {
                assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} {flag}");
                assert!(completions.contains(flag), "{command} {flag}");
            }
        }
    }
}
