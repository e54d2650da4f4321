//! USD: stages that Pixar's library authors and reads (`tests/usd`), and bad ones.

use std::path::{Path, PathBuf};
use std::process::Command;

use glam::{DVec2, DVec3, Vec3};
use octex_formats::{ColouredModel, ModelOptions, Shape, SourceOptions, read_camera};
use octex_geometry::Source;
use octex_tests::*;
use serde_json::{Value, from_value};

fn output_of(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// A Python that has `usd-core`, which is fetched the first time.
fn python() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("usd-core");
    let python = folder.join("bin/python");
    let requirements = in_repository("tests/usd/requirements.txt");
    if !folder.join("bin/pip").exists() {
        output_of(Command::new("python3").args(["-m", "venv"]).arg(&folder));
    }
    output_of(
        Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(requirements),
    );
    python
}

fn vector(json: &Value) -> DVec3 {
    DVec3::from_array(from_value(json.clone()).unwrap())
}

/// How Octex's reading of one case differs from Pixar's.
fn compare(case: &Value) -> Result<(), String> {
    let file = case["file"].as_str().unwrap();
    let mut options = SourceOptions::default();
    options.model.time = case["time"].as_f64();
    options.model.prim = case["prim"].as_str().map(str::to_owned);
    options.model.variants.extend(case["variant"].as_str().map(|variant| variant.parse().unwrap()));
    let model = ColouredModel::read(file.as_ref(), &options).map_err(|error| error.to_string())?;
    let mesh = model.mesh();
    let triangles = case["triangles"].as_array().unwrap();
    let middle = DVec2::splat(1.0 / 3.0);
    if triangles.is_empty() || mesh.triangles.len() != triangles.len() {
        return Err(format!("{} triangles for {}", mesh.triangles.len(), triangles.len()));
    }
    for (number, triangle) in triangles.iter().enumerate() {
        // An instancer's orientations are halves.
        let is_near = |own: DVec3, key: &str| {
            own.distance(vector(&triangle[key]))
                < if file.contains("instancing") { 5e-3 } else { 1e-5 }
        };
        let part = mesh.parts().find(|&part| {
            is_near(mesh.point(part, middle), "middle") && is_near(mesh.area_normal(part), "area")
        });
        let mut value = vec![0.0; model.channels().len()];
        model.value_at(part.ok_or(format!("no triangle is {triangle}"))?, middle, &mut value);
        if !triangle["colour"].is_null()
            && Vec3::from_slice(&value).as_dvec3().distance(vector(&triangle["colour"])) > 0.006
        {
            return Err(format!("{value:?} on {triangle}"));
        }
        if let Some(prim) = case["camera"].as_str() {
            let camera =
                read_camera(format!("{file}:{prim}").as_ref(), &options.model, Some([200, 100]))
                    .unwrap();
            let seen = camera.project(vector(&triangle["middle"])) / DVec2::new(100.0, -50.0)
                + DVec2::new(-1.0, 1.0);
            if seen.distance(DVec2::from_array(from_value(case["seen"][number].clone()).unwrap()))
                > 1e-5
            {
                return Err(format!("seen at {seen}, for {}", case["seen"][number]));
            }
        }
    }
    Ok(())
}

#[test]
fn stages_are_read_as_pixars_library_reads_them() {
    let workshop = Workshop::default();
    Map::new(256, |x, y| [x as u8, 255 - y as u8, 0]).save(&workshop.path("ramp.png"));
    let answers = output_of(
        Command::new(python())
            .arg("-B")
            .arg(in_repository("tests/usd/answers.py"))
            .arg(workshop.path("")),
    );
    let cases: Vec<Value> = serde_json::from_slice(&answers).unwrap();
    let fault = |case: &Value| {
        compare(case)
            .err()
            .map(|fault| format!("{} {} {}: {fault}", case["file"], case["time"], case["variant"]))
    };
    let faults = Vec::from_iter(cases.iter().filter_map(fault));
    assert!(cases.len() >= 60 && faults.is_empty(), "{}", faults.join("\n"));
}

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
    let elsewhere = "#usda 1.0\ndef \"A\" (references = @C:\\job\\part.usda@</M>) {}\n";
    let latin = Vec::from_iter(text.chars().map(|letter| letter as u8));
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        latin,
        elsewhere.into(),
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
    let itself = "def PointInstancer \"I\" {\nrel prototypes = [</M/I>]\n}";
    for (text, cause) in [
        (layer(spline), "/M.xformOp:rotateX: it is animated by a spline"),
        (layer("").replace("0, 1, 2", "0, 1, 7"), "/M.faceVertexIndices: 7 is out of range"),
        (layer("").replace("[3]", "[4]"), "4 corners, and it gives 3"),
        (layer("float2[] primvars:st = [(0, 0)] (interpolation = \"vertex\")"), "needs 3"),
        (layer("uniform token purpose = \"proxy\""), "no mesh that a render shows"),
        (layer(itself), "instances itself"),
        (layer(&"def \"A\" {".repeat(100_000)), "nest over"),
        (layer("")[..70].to_owned(), "cut short"),
        ("v 0 0 0".into(), "neither #usda"),
    ] {
        let message =
            Shape::read(&workshop.write("bad.usda", text), None, &ModelOptions::default())
                .err()
                .unwrap()
                .to_string();
        assert!(message.contains("bad.usda") && message.contains(cause), "{message}");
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
        let message = Shape::read(&model, None, &options).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
