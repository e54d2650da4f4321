//! The limits that a whole process shares. This is one test, in a process of its own, because it
//! changes them.

use std::num::NonZeroUsize;

use fastrand::Rng;
use glam::DVec3;
use octex::{RenderOptions, View};
use octex_octree::{
    Access, Codec, Filter, Sampler, Texture, cache_stats, set_cache_budget, set_max_open_files,
};
use octex_tests::*;

fn a_cache_of_a_tenth_of_the_texture_gives_the_same_picture_within_its_budget(workshop: &Workshop) {
    let model = workshop.model(&[(Patch::sphere(), Map::noise(512, &mut Rng::with_seed(1)))]);
    let mesh = octex_formats::read_mesh(&model).unwrap();
    let mut view = RenderOptions::default();
    let mut options = cells(1.0 / 100.0, 0.0);
    view.view = View::Unlit;
    view.framing.width = 160;
    view.framing.height = 160;
    let raw = workshop.convert(&model, "raw.otx", &options);
    options.bake.codec = Codec::Zip;
    let zipped = workshop.convert(&model, "zip.otx", &options);
    let expected = octex::render(&raw, (&mesh).into(), &view, &()).unwrap();
    for (texture, access) in
        [(&raw, Access::Streamed), (&zipped, Access::Mapped), (&zipped, Access::Streamed)]
    {
        let budget = raw.file_bytes() / 10;
        let before = cache_stats().evictions;
        set_cache_budget(budget);
        let reopened = Texture::open_with(texture.path(), access).unwrap();
        assert!(octex::render(&reopened, (&mesh).into(), &view, &()).unwrap() == expected);
        drop(reopened);
        let stats = cache_stats();
        assert!(stats.evictions > before && stats.peak_bytes <= budget, "{stats:?}");
        assert_eq!(stats.bytes, 0, "a closed texture stays in the cache");
    }
}

fn many_streamed_textures_share_a_few_open_files(workshop: &Workshop) {
    let open_files = || std::fs::read_dir("/dev/fd").unwrap().count();
    let before = open_files();
    let top = square(DVec3::Y, DVec3::Y, 0.0);
    set_max_open_files(NonZeroUsize::new(3).unwrap());
    let textures: Vec<Texture> = (0..40)
        .map(|_| Texture::open_with(workshop.path("raw.otx"), Access::Streamed).unwrap())
        .collect();
    let values: Vec<_> =
        textures[1..].iter().map(|texture| colours(texture, Filter::Linear, [top])).collect();
    assert_each(&values, |value| *value == values[0]);
    assert_eq!(open_files(), before + 3);

    // The first texture's file has been closed to stay within the limit. The texture must not be
    // read from another file that has since taken its name.
    std::fs::rename(workshop.path("zip.otx"), workshop.path("raw.otx")).unwrap();
    let result = Sampler::new(&textures[0], Filter::Linear).unwrap().lookup(&top, &mut [0.0; 3]);
    assert_fails_with(result, &["changed since it was opened"]);
    drop(textures);
    assert_eq!(open_files(), before);
}

#[test]
fn the_cache_and_the_open_files_stay_within_their_limits() {
    let workshop = Workshop::default();
    a_cache_of_a_tenth_of_the_texture_gives_the_same_picture_within_its_budget(&workshop);
    many_streamed_textures_share_a_few_open_files(&workshop);
}
