//! C programs, compiled against the header and run against the libraries.

use std::path::{Path, PathBuf};
use std::process::Command;

use octex_octree::{Codec, Instructions};
use octex_tests::*;

fn compile(workshop: &Workshop, source: &str, more: &[&Path]) -> PathBuf {
    workshop.compile(&in_repository(source), more)
}

/// A red top and a blue bottom.
fn ball(workshop: &Workshop, codec: Codec) -> PathBuf {
    let mut options = cells(1.0 / 32.0, 0.0);
    options.bake.codec = codec;
    workshop
        .bake(
            &[(
                Patch::sphere(),
                Map::new(64, |_, y| if y < 32 { [255, 0, 0] } else { [0, 0, 255] }),
            )],
            &options,
        )
        .path()
        .to_owned()
}

#[test]
fn the_example_loads_the_library_and_shades_a_picture() {
    let workshop = Workshop::default();
    let mut shade = Command::new(compile(&workshop, "plugin/examples/shade.c", &[]));
    succeed(
        shade
            .arg(library_folder().join("libotx.so"))
            .arg(ball(&workshop, Codec::Raw))
            .arg(workshop.path("p.ppm")),
    );
    let picture = std::fs::read(workshop.path("p.ppm")).unwrap();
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
    for codec in Codec::ALL {
        let texture = ball(&workshop, codec);
        for kernel in
            Instructions::ALL.into_iter().filter(|set| set.available()).map(Instructions::name)
        {
            // The program cuts its copy short.
            std::fs::copy(&texture, workshop.path("copy.otx")).unwrap();
            succeed(
                Command::new(&program)
                    .arg(workshop.path("copy.otx"))
                    .env("OTX_KERNEL", kernel)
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
    let look = crate::looks::look(&workshop, text).unwrap();
    succeed(
        Command::new(compile(&workshop, "tests/c/look.c", &[&library_folder().join("libotx.a")]))
            .arg(look.path()),
    );
}
