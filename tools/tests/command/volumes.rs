//! The commands that compress, render, pack and convert volumes.

use octex_tests::*;
use serde_json::Value;

use crate::harness::*;

/// Returns the [`card`] with a volume beside it, as `v.raw` and `v.nrrd`.
///
/// The volume is a bright cube in the middle of 24 by 20 by 16 dark voxels.
fn cube() -> Workshop {
    let workshop = card();
    let is_inside = |index: usize| {
        [index % 24, index / 24 % 20 + 2, index / 480 + 4]
            .iter()
            .all(|coordinate| (8..16).contains(coordinate))
    };
    workshop.write(
        "v.raw",
        Vec::from_iter((0..24 * 20 * 16).map(|index| if is_inside(index) { 200 } else { 10 })),
    );
    octex(&workshop, "volume export v.raw --sizes 24x20x16 -o v.nrrd");
    workshop
}

#[test]
fn a_volume_is_compressed_inspected_rendered_and_carried_onto_a_model() {
    let workshop = cube();
    assert!(octex(&workshop, "zerobit encode v.nrrd -o v.zb --ratio 10%").contains("exact"));
    assert!(octex(&workshop, "verify v.zb").contains("sound"));
    assert!(octex(&workshop, "info v.zb").contains("120 of 120"));
    octex(&workshop, "zerobit decode v.zb -o again.nrrd");
    assert!(workshop.read("again.nrrd") == workshop.read("v.nrrd"));

    assert!(octex(&workshop, "render v.zb -o v.png --size 33").contains("--transfer"));
    let picture = Rendering::read(&workshop, "v.png");
    // The cube is in the middle of the picture, and the backdrop shows in the corner.
    assert_pixel(picture.pixel(16, 16), [195, 164, 134]);
    assert_pixel(picture.pixel(0, 0), [29, 31, 39]);

    octex(&workshop, "convert m.obj --volume v.zb --ramp fire --depth 6 -o on.otx");
    octex(&workshop, "convert v.zb --ramp fire --placement 0,0,-0.5,1,1,0.5 -o solid.otx");
    for (source, dark_end) in
        [("on.otx", [9, 2, 4]), ("solid.otx", [9, 2, 4]), ("v.zb --ramp fire", [8, 2, 4])]
    {
        octex(&workshop, &format!("render {source} m.obj -o m.png --camera c.json --view unlit"));
        let picture = Rendering::read(&workshop, "m.png");
        // The cube takes the bright end of the ramp, and its surroundings take the dark end.
        assert_pixel(picture.pixel(16, 16), [255, 251, 232]);
        assert_pixel(picture.pixel(10, 16), dark_end);
    }
}

fn triple(json: &Value) -> [usize; 3] {
    serde_json::from_value(json.clone()).unwrap()
}

/// Follows the table of boxes from a voxel to its texel in the atlas, if the voxel was packed.
fn place_in_atlas(table: &Value, voxel: [usize; 3]) -> Option<[usize; 3]> {
    let contains_voxel = |region: &Value| {
        let min = triple(&region["min"]);
        let max = triple(&region["max"]);
        (0..3).all(|axis| (min[axis]..=max[axis]).contains(&voxel[axis]))
    };
    let boxes = table["boxes"].as_array().unwrap();
    let packed = &boxes.iter().find(|region| contains_voxel(region)).unwrap()["packed"];
    if packed.is_null() || !contains_voxel(packed) {
        return None;
    }
    let min = triple(&packed["min"]);
    let atlas_axes = triple(&packed["axes"]);
    let mut texel = triple(&packed["offset"]);
    for axis in 0..3 {
        texel[atlas_axes[axis]] += voxel[axis] - min[axis];
    }
    Some(texel)
}

#[test]
fn the_atlas_and_its_table_give_back_the_gradients() {
    let workshop = cube();
    octex(&workshop, "volume pack v.nrrd -o atlas.nrrd");
    let table = read_json(&workshop, "atlas.boxes.json");
    let file = workshop.read("atlas.nrrd");
    let [width, height, depth] = triple(&table["atlas"]["size"]);
    let atlas = file[file.len() - 4 * width * height * depth..].as_chunks::<4>().0;
    let gradient = |voxel| {
        let [x, y, z] = place_in_atlas(&table, voxel)?;
        Some(atlas[(z * height + y) * width + x])
    };
    // At a face of the cube the value changes by half of its range per voxel, so the magnitude is
    // stored as 255 √(0.5 / 0.866), which is 194.
    assert_eq!(gradient([8, 10, 8]), Some([255, 128, 128, 194]));
    assert_eq!(gradient([12, 10, 12]), Some([128, 128, 1, 194]));
    assert_eq!(gradient([0, 0, 0]), None);
}

#[test]
fn bad_volumes_and_mistaken_commands_change_no_file() {
    let workshop = cube();
    octex(&workshop, "zerobit encode v.nrrd -o v.zb --psnr 40");
    let intact = workshop.read("v.zb");
    workshop.write("cut.zb", &intact[..intact.len() - 9]);
    octex(&workshop, "convert v.nrrd -o solid.otx");
    assert_refused(
        &workshop,
        &[
            ("zerobit decode cut.zb -o v.nrrd", "cut.zb: the file is damaged"),
            ("verify cut.zb", "cut.zb"),
            ("zerobit decode v.zb -o v.png", ".nrrd"),
            ("zerobit decode v.zb -o v.nrrd --level 9", "levels 0 to 5"),
            ("zerobit encode v.nrrd -o v.nrrd --ratio 0.1", ".zb"),
            ("zerobit encode v.zb -o v.zb --ratio 0.1", "also uses"),
            ("volume export v.nrrd -o v.nrrd", "also uses"),
            ("render v.raw -o v.png", "--sizes"),
            ("render v.raw -o v.png --sizes 24x20x8", "--raw-type"),
            ("render v.raw -o v.png --sizes 24x20x17", "does not hold"),
            ("render v.nrrd -o v.png --grid density", "OpenVDB"),
            ("convert m.obj --volume granite -o t.otx", "marble"),
            ("convert m.obj --volume wood:rings=3 -o t.otx", "frequency"),
            ("convert v.nrrd --placement fit -o t.otx", "needs a model"),
            ("convert v.nrrd -o v.zb", "not a texture"),
            ("paint m.obj --base solid.otx -o t.otp", "solid"),
        ],
    );
}
