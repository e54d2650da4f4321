//! C programs, compiled against the header and run against the libraries.

use std::path::{Path, PathBuf};
use std::process::Command;

use octex_octree::Codec;
use octex_tests::*;

use crate::look_files::compile_look;

fn compile(workshop: &Workshop, source: &str, libraries: &[&Path]) -> PathBuf {
    workshop.compile(&in_repository(source), libraries)
}

/// Bakes a unit ball with a red top and a blue bottom, and returns the path of its texture.
fn bake_ball(workshop: &Workshop, codec: Codec) -> PathBuf {
    let mut options = cells(1.0 / 32.0, 0.0);
    options.bake.codec = codec;
    let map = Map::new(64, |_, y| if y < 32 { [255, 0, 0] } else { [0, 0, 255] });
    workshop.bake(&[(Patch::sphere(), map)], &options).path().to_owned()
}

#[test]
fn the_example_loads_the_library_and_shades_a_picture() {
    let workshop = Workshop::default();
    let mut shade = Command::new(compile(&workshop, "plugin/examples/shade.c", &[]));
    shade.arg(library_folder().join("libotx.so"));
    shade.arg(bake_ball(&workshop, Codec::Raw)).arg(workshop.path("p.ppm"));
    succeed(&mut shade);
    let picture = workshop.read("p.ppm");
    let pixels = picture.strip_prefix(b"P6 256 256 255\n").unwrap().as_chunks::<3>().0;
    assert_eq!(
        [pixels[0], pixels[60 * 256 + 128], pixels[200 * 256 + 100]],
        [[0, 0, 0], [255, 0, 0], [0, 0, 255]]
    );
}

#[test]
fn every_call_keeps_the_headers_promises_with_every_kernel_and_codec() {
    let workshop = Workshop::default();
    let program = compile(&workshop, "tests/c/contract.c", &[&library_folder().join("libotx.a")]);
    let kernels = available_kernels();
    for codec in Codec::ALL {
        let texture = bake_ball(&workshop, codec);
        for kernel in &kernels {
            // The program truncates the file that it is given, so each run needs a fresh copy.
            std::fs::copy(&texture, workshop.path("copy.otx")).unwrap();
            succeed(
                Command::new(&program)
                    .arg(workshop.path("copy.otx"))
                    .env("OTX_KERNEL", kernel.name())
                    .env("OTX_CACHE", "3M"),
            );
        }
    }
}

#[test]
fn a_host_resolves_a_look_in_one_call() {
    let workshop = Workshop::default();
    for (frame, colour) in [(1, [255, 0, 0]), (2, [0, 0, 255])] {
        workshop.convert(
            &workshop.model(&[(Patch::sphere(), Map::plain(colour))]),
            &format!("t.{frame}.otx"),
            &cells(0.1, 0.0),
        );
    }
    Map::plain([255; 3]).save(&workshop.path("sky.png"));
    let text =
        "texture = 't.#.otx'\nframes = '1-2'\nreflectance = 0.5\n[environment]\nimage = 'sky.png'";
    let look = compile_look(&workshop, text).unwrap();
    let program = compile(&workshop, "tests/c/look.c", &[&library_folder().join("libotx.a")]);
    succeed(Command::new(program).arg(look.path()));
}
