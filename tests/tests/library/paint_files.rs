//! The `.otp` file, undoing, and stroke files.

use std::collections::BTreeSet;
use std::fs;

use fastrand::Rng;
use octex_formats::ConvertOptions;
use octex_octree::{Codec, Destination, Texture};
use octex_paint::{Canvas, Mode, Stroke, read_strokes};
use octex_tests::*;
use serde_json::{Value, json};

use crate::paint_scene::*;

/// Saves the canvas as `t.otp`, and returns the bytes of the file.
fn saved_bytes(scene: &PaintScene) -> Vec<u8> {
    scene.canvas.save(&Destination::new(&scene.workshop.path("t.otp")).unwrap()).unwrap();
    scene.workshop.read("t.otp")
}

#[test]
fn undoing_gives_back_each_earlier_file_byte_for_byte() {
    let mut rng = Rng::with_seed(1);
    let (mut scene, _) =
        PaintScene::ball(Map::decal(128, 30, &mut rng), &cells(1.0 / 32.0, 2.0 / 255.0));
    let mut earlier = Vec::new();
    for number in 0..8 {
        earlier.push(saved_bytes(&scene));
        scene.canvas = Canvas::open(&scene.workshop.path("t.otp")).unwrap();
        scene.canvas.begin_step(&number.to_string());
        for _ in 0..2 {
            scene.paint_stroke(&random_stroke(&mut rng));
        }
    }
    for (number, expected) in earlier.into_iter().enumerate().rev() {
        assert!(saved_bytes(&scene) != expected);
        scene.canvas = Canvas::open(&scene.workshop.path("t.otp")).unwrap();
        assert_eq!(scene.canvas.undo(), Some(number.to_string()));
        assert!(saved_bytes(&scene) == expected);
    }
    assert_eq!(scene.canvas.undo(), None);
}

#[test]
fn only_the_latest_steps_are_kept() {
    let mut canvas = PaintScene::white([Patch::sphere()]).canvas;
    for number in 0..40 {
        canvas.begin_step(&number.to_string());
    }
    assert!(canvas.steps().eq((7..40).rev().map(|number| number.to_string())));
}

#[test]
fn the_bytes_do_not_depend_on_the_threads_and_every_codec_takes_them() {
    let [one_thread, three_threads] = [1, 3].map(|threads| {
        with_threads(threads, || {
            let mut scene = PaintScene::white([Patch::sphere()]);
            let mut rng = Rng::with_seed(2);
            let mut has_landed = false;
            for _ in 0..10 {
                has_landed |= scene.paint_stroke(&random_stroke(&mut rng));
            }
            assert!(has_landed);
            scene
        })
    });
    assert!(saved_bytes(&one_thread) == saved_bytes(&three_threads));
    let points = ball_points(|_, _| true);
    for (codec, tolerance) in [(Codec::Zip, 0.0), (Codec::Block, 9.0)] {
        let mut options = ConvertOptions::default();
        let path = one_thread.workshop.path("coded.otx");
        options.bake.codec = codec;
        one_thread.canvas.publish(&Destination::new(&path).unwrap(), &options, &()).unwrap();
        let coded = Texture::open(path).unwrap();
        coded.verify(&()).unwrap();
        assert!(
            worst(&on_ball(&coded, &points), on_ball(&one_thread.publish(), &points)) <= tolerance
        );
    }
}

#[test]
fn a_cut_or_changed_paint_file_is_refused_and_none_panics() {
    let mut scene = PaintScene::white([Patch::sphere()]);
    scene.options.min_cell_size = Some(0.8);
    scene.canvas.begin_step("a");
    scene.paint_stroke(&Stroke::new(CAMERA, &[[128.0; 2]], 50.0, RED));
    let intact = saved_bytes(&scene);
    let open = |bytes: &[u8]| Canvas::open(&scene.workshop.write("bad.otp", bytes));
    let mut refused = 0;
    for offset in 0..intact.len() {
        let mut changed = intact.clone();
        changed[offset] ^= 0x81;
        for bytes in [&intact[..offset], &changed] {
            assert_fails_with(open(bytes), &["bad.otp"]);
        }
        // With the checksum corrected, only the reader's own validation can refuse the file. A
        // sample of the files that it accepts is published, which may fail but must not panic.
        let (body, checksum) = changed.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(body).to_le_bytes();
        match open(&changed) {
            Ok(canvas) if offset % 8 == 0 => {
                _ = canvas.publish(
                    &Destination::new(&scene.workshop.path("t.otx")).unwrap(),
                    &ConvertOptions::default(),
                    &(),
                )
            }
            outcome => refused += usize::from(outcome.is_err()),
        }
    }
    assert!(refused > intact.len() / 5, "{refused} of {}", intact.len());
}

/// Returns a valid file of two strokes, after `change` has edited it.
fn stroke_file(change: impl FnOnce(&mut Value)) -> Value {
    let stroke = json!({"points": [[1, 2], [3, 4, 0.5]], "radius": 2, "color": "#ff0000"});
    let camera = json!({
        "eye": [0, 0, 4], "target": [0, 0, 0], "up": [0, 1, 0], "fov_y": 35, "width": 8, "height": 4,
    });
    let mut file = json!({"camera": camera, "strokes": [stroke.clone(), stroke]});
    change(&mut file);
    file
}

/// Returns the message with which a stroke file is refused.
fn refusal(workshop: &Workshop, file: Value) -> String {
    read_strokes(&workshop.write("s.json", file.to_string())).err().unwrap().to_string()
}

#[test]
fn an_error_names_the_stroke_and_the_field() {
    let workshop = Workshop::default();
    Map::new(8, |_, _| [0]).save(&workshop.path("square.png"));
    for (key, value, cause) in [
        ("radius", json!(-3), "radius: must be from"),
        ("radius", json!("big"), "radius: invalid type"),
        ("opacity", json!(50), "opacity: must be from 0 to 1"),
        ("points", json!([]), "points: there must be"),
        ("points", json!([[1, 2], [3]]), "points[1]: a point is"),
        ("points", json!([[1, 2, 7]]), "points[0]: pressure"),
        ("color", json!("red"), "color: \"red\" is not a colour"),
        ("color", json!(null), "color: a stroke needs"),
        ("channels", json!({"gloss": [1]}), "channels.gloss: write"),
        ("colour", json!("#ff0000"), "did you mean `color`?"),
        ("mode", json!("mutliply"), "did you mean `multiply`?"),
        ("pressure", json!(0.5), "expected a string"),
        ("tip", json!("absent.png"), "absent.png"),
        ("stencil", json!("square.png"), "not the shape of its camera"),
    ] {
        let message = refusal(&workshop, stroke_file(|file| file["strokes"][1][key] = value));
        assert!(
            message.contains(&format!("s.json: strokes[1].{key}")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn each_stroke_may_have_its_own_camera_in_a_file_of_any_encoding() {
    let file = stroke_file(|file| {
        file["strokes"][1]["camera"] = file["camera"].clone();
        file["strokes"][1]["camera"]["width"] = 99.into();
    });
    let workshop = Workshop::default();
    let text = format!("\u{feff}{file:#}");
    for bytes in
        [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        let strokes = read_strokes(&workshop.write("s.json", bytes)).unwrap();
        assert!(strokes.iter().map(|stroke| stroke.camera.width).eq([8, 99]));
    }
}

#[test]
fn the_schema_has_the_words_that_the_reader_takes() {
    let schema: Value =
        serde_json::from_slice(&fs::read(in_repository("docs/strokes.schema.json")).unwrap())
            .unwrap();
    // The reader lists what it expects when it meets something else.
    let accepted_words = |change: fn(&mut Value)| -> BTreeSet<String> {
        let message = refusal(&Workshop::default(), stroke_file(change));
        message.split('`').skip(3).step_by(2).map(str::to_owned).collect()
    };
    let keys = |object: &Value| object["properties"].as_object().unwrap().keys().cloned().collect();
    let stroke = &schema["$defs"]["stroke"];
    let words =
        |key: &str| serde_json::from_value(stroke["properties"][key]["enum"].clone()).unwrap();
    assert_eq!(accepted_words(|file| file["?"] = 0.into()), keys(&schema));
    assert_eq!(
        accepted_words(|file| file["camera"]["?"] = 0.into()),
        keys(&schema["$defs"]["camera"])
    );
    assert_eq!(accepted_words(|file| file["strokes"][0]["?"] = 0.into()), keys(stroke));
    assert_eq!(
        accepted_words(|file| file["strokes"][0]["pressure"] = "?".into()),
        words("pressure")
    );
    assert_eq!(accepted_words(|file| file["strokes"][0]["mode"] = "?".into()), words("mode"));
    assert_eq!(BTreeSet::from(Mode::ALL.map(|mode| mode.name().to_owned())), words("mode"));
}
