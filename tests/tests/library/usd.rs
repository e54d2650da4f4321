//! Reading USD stages.
//!
//! The scripts in `tests/usd` write stages with Pixar's library and report what that library sees
//! in them. Octex must see the same. The other tests give it malformed stages.

use std::path::{Path, PathBuf};
use std::process::Command;

use glam::{DVec2, DVec3, Vec3};
use octex_formats::{ColouredModel, ModelOptions, Shape, SourceOptions, read_camera};
use octex_geometry::Source;
use octex_tests::*;
use serde_json::{Value, from_value};

/// Returns a Python interpreter that has `usd-core`, which is installed on first use.
fn python() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("usd-core");
    let python = folder.join("bin/python");
    let requirements = in_repository("tests/usd/requirements.txt");
    if !folder.join("bin/pip").exists() {
        succeed(Command::new("python3").args(["-m", "venv"]).arg(&folder));
    }
    succeed(
        Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(requirements),
    );
    python
}

fn vector(json: &Value) -> DVec3 {
    DVec3::from_array(from_value(json.clone()).unwrap())
}

/// Returns the options that a case from `answers.py` is to be read with.
fn options_of(case: &Value) -> SourceOptions {
    let mut options = SourceOptions::default();
    options.model.time = case["time"].as_f64();
    options.model.prim = case["prim"].as_str().map(str::to_owned);
    options.model.variants.extend(case["variant"].as_str().map(|variant| variant.parse().unwrap()));
    options
}

/// Describes the first way in which Octex reads a case differently from Pixar's library, if any.
///
/// Each comparison asks whether two values are near, so that NaN counts as a difference.
fn first_difference(case: &Value) -> Option<String> {
    let file = case["file"].as_str().unwrap();
    let options = options_of(case);
    let model = match ColouredModel::read(file.as_ref(), &options) {
        Ok(model) => model,
        Err(error) => return Some(error.to_string()),
    };
    let mesh = model.mesh();
    let triangles = case["triangles"].as_array().unwrap();
    if triangles.is_empty() || mesh.triangles.len() != triangles.len() {
        return Some(format!("{} triangles for {}", mesh.triangles.len(), triangles.len()));
    }
    let camera = case["camera"].as_str().map(|prim| {
        read_camera(format!("{file}:{prim}").as_ref(), &options.model, Some([200, 100])).unwrap()
    });
    // An instancer stores its orientations at half precision.
    let tolerance = if file.contains("instancing") { 5e-3 } else { 1e-5 };
    let centroid = DVec2::splat(1.0 / 3.0);

    for (number, triangle) in triangles.iter().enumerate() {
        let is_near =
            |actual: DVec3, key: &str| actual.distance(vector(&triangle[key])) < tolerance;
        let Some(part) = mesh.parts().find(|&part| {
            is_near(mesh.point(part, centroid), "middle") && is_near(mesh.area_normal(part), "area")
        }) else {
            return Some(format!("no triangle is {triangle}"));
        };

        let mut value = vec![0.0; model.channels().len()];
        model.value_at(part, centroid, &mut value);
        let colour_agrees = triangle["colour"].is_null()
            || Vec3::from_slice(&value).as_dvec3().distance(vector(&triangle["colour"])) <= 0.006;
        if !colour_agrees {
            return Some(format!("{value:?} on {triangle}"));
        }

        if let Some(camera) = camera {
            // Pixar's library gives device coordinates, which run from −1 to 1 with y up.
            let pixel = camera.project(vector(&triangle["middle"]));
            let actual = pixel / DVec2::new(100.0, -50.0) + DVec2::new(-1.0, 1.0);
            let expected = DVec2::from_array(from_value(case["seen"][number].clone()).unwrap());
            let projection_agrees = actual.distance(expected) <= 1e-5;
            if !projection_agrees {
                return Some(format!("seen at {actual}, for {expected}"));
            }
        }
    }
    None
}

#[test]
fn stages_are_read_as_pixars_library_reads_them() {
    let workshop = Workshop::default();
    Map::new(256, |x, y| [x as u8, 255 - y as u8, 0]).save(&workshop.path("ramp.png"));
    let answers = succeed(
        Command::new(python())
            .arg("-B")
            .arg(in_repository("tests/usd/answers.py"))
            .arg(workshop.path("")),
    );
    let cases: Vec<Value> = serde_json::from_str(&answers).unwrap();
    assert!(cases.len() >= 60, "only {} cases", cases.len());
    let mut differences = Vec::new();
    for case in &cases {
        if let Some(difference) = first_difference(case) {
            let name = format!("{} {} {}", case["file"], case["time"], case["variant"]);
            differences.push(format!("{name}: {difference}"));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

/// Returns a text layer with one triangle, `/M`, that also has the statements in `inside`.
fn layer(inside: &str) -> String {
    let faces = "int[] faceVertexCounts = [3]\nint[] faceVertexIndices = [0, 1, 2]";
    format!(
        "#usda 1.0\n# créé\ndef Mesh \"M\" {{\npoint3f[] points = [(0,0,0), (1,0,0), (0,1,0)]\n{faces}\n{inside}\n}}\n"
    )
}

#[test]
fn a_layer_reads_alike_however_its_text_and_its_references_were_saved() {
    let workshop = Workshop::default();
    let text = layer("");
    workshop.write("Part.usda", &text);
    let windows_reference = "#usda 1.0\ndef \"A\" (references = @C:\\job\\part.usda@</M>) {}\n";
    let latin_1 = Vec::from_iter(text.chars().map(|letter| letter as u8));
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        latin_1,
        windows_reference.into(),
    ] {
        let shape =
            Shape::read(&workshop.write("m.usd", bytes), None, &ModelOptions::default()).unwrap();
        assert_eq!(shape.mesh().unwrap().points, [DVec3::ZERO, DVec3::X, DVec3::Y]);
    }
}

#[test]
fn what_cannot_be_read_right_is_refused_by_name() {
    let workshop = Workshop::default();
    let spline = "double xformOp:rotateX.spline = {\n1: 0,\n9: 90,\n}\nuniform token[] xformOpOrder = [\"xformOp:rotateX\"]";
    let recursive_instancer = "def PointInstancer \"I\" {\nrel prototypes = [</M/I>]\n}";
    for (text, cause) in [
        (layer(spline), "/M.xformOp:rotateX: the attribute is animated by a spline"),
        (layer("").replace("0, 1, 2", "0, 1, 7"), "/M.faceVertexIndices: 7 is out of range"),
        (layer("").replace("[3]", "[4]"), "4 corners, and it gives 3"),
        (layer("float2[] primvars:st = [(0, 0)] (interpolation = \"vertex\")"), "needs 3"),
        (layer("uniform token purpose = \"proxy\""), "no mesh that a render shows"),
        (layer(recursive_instancer), "instances itself"),
        (layer(&"def \"A\" {".repeat(100_000)), "nest over"),
        (layer("")[..70].to_owned(), "cut short"),
        ("v 0 0 0".into(), "neither #usda"),
    ] {
        let result = Shape::read(&workshop.write("bad.usda", text), None, &ModelOptions::default());
        assert_fails_with(result, &["bad.usda", cause]);
    }
}

#[test]
fn a_wrong_variant_or_prim_is_answered_with_the_right_ones() {
    let workshop = Workshop::default();
    let model =
        workshop.write("m.usda", layer("variantSet \"look\" = {\n\"new\" {}\n\"worn\" {}\n}"));
    for (variant, prim, cause) in [
        ("look=old", "/M", "\"new\", \"worn\""),
        ("size=big", "/M", "sets are \"look\""),
        ("look=new", "/N", "there is \"M\""),
    ] {
        let mut options = ModelOptions::default();
        options.variants = vec![variant.parse().unwrap()];
        options.prim = Some(prim.into());
        assert_fails_with(Shape::read(&model, None, &options), &[cause]);
    }
}
