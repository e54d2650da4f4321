//! Making textures from decal files, and looks from look files.

use octex_formats::ConvertOptions;
use octex_octree::{Look, Outcome, Query, Result, Shader, Shading, Texture};
use octex_tests::Workshop;

/// The unit sphere, as an implicit model.
pub const BALL: &str = r#"{"implicit": {"sphere": {"radius": 1}}}"#;

/// The square from −1 to 1 that faces +z, as a thin implicit slab.
pub const CARD: &str = r#"{"implicit": {"box": {"min": [-1, -1, -0.001], "max": [1, 1, 0]}}}"#;

/// Converts an implicit model to `t.otx`, with `decals` as the text of its decal file, `d.toml`.
pub fn convert_with_decals(
    workshop: &Workshop,
    model: &str,
    decals: &str,
    mut options: ConvertOptions,
) -> Result<Texture> {
    options.decals = Some(workshop.write("d.toml", decals));
    let output = workshop.path("t.otx");
    octex_formats::convert(&workshop.write("m.json", model), &output, &options, &())?;
    Texture::open(output)
}

/// Writes `text` as `l.toml`, compiles that file to `l.otl`, and opens the look.
pub fn compile_look(workshop: &Workshop, text: &str) -> Result<Look> {
    let output = workshop.path("l.otl");
    octex_formats::compile_look(&workshop.write("l.toml", text), &output)?;
    Look::open(output)
}

/// Looks up one query in a look. The query must not miss, and every result must be finite.
#[track_caller]
pub fn shading_at(shader: &mut Shader, query: Query) -> Shading {
    let mut shading = Shading::default();
    assert_eq!(shader.lookup(&query, &mut shading).unwrap(), Outcome::Found);
    assert!(shading.to_array().iter().all(|value| value.is_finite()), "{shading:?}");
    shading
}
