use serde_json::Value;

use super::*;

/// `v.raw` is a bright cube in the middle of 24 by 20 by 16 dark voxels.
fn cube() -> Workshop {
    let workshop = card();
    let is_inside = |index: usize| {
        [index % 24, index / 24 % 20 + 2, index / 480 + 4].iter().all(|at| (8..16).contains(at))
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
    assert!(
        fs::read(workshop.path("again.nrrd")).unwrap()
            == fs::read(workshop.path("v.nrrd")).unwrap()
    );

    assert!(octex(&workshop, "render v.zb -o v.png --size 33").contains("--transfer"));
    let (_, pixels) = picture(&workshop, "v.png");
    assert!(pixels[16 * 33 + 16][0] > 100 && pixels[0][0] < 40, "{:?}", pixels[16 * 33 + 16]);

    octex(&workshop, "convert m.obj --volume v.zb --ramp fire --depth 6 -o on.otx");
    octex(&workshop, "convert v.zb --ramp fire --placement 0,0,-0.5,1,1,0.5 -o solid.otx");
    for source in ["on.otx", "solid.otx", "v.zb --ramp fire"] {
        octex(&workshop, &format!("render {source} m.obj -o m.png --camera c.json --view unlit"));
        let (_, pixels) = picture(&workshop, "m.png");
        let [middle, side] = [16, 10].map(|column| pixels[16 * 32 + column]);
        assert!(middle[1] > 245 && side[0] < 12, "{source}: {middle:?} {side:?}");
    }
}

#[test]
fn the_atlas_and_its_table_give_back_the_gradients() {
    let workshop = cube();
    octex(&workshop, "volume pack v.nrrd -o atlas.nrrd");
    let table: Value =
        serde_json::from_slice(&fs::read(workshop.path("atlas.boxes.json")).unwrap()).unwrap();
    let three = |value: &Value| [0, 1, 2].map(|axis| value[axis].as_u64().unwrap() as usize);
    let file = fs::read(workshop.path("atlas.nrrd")).unwrap();
    let [width, height, depth] = three(&table["atlas"]["size"]);
    let atlas = file[file.len() - 4 * width * height * depth..].as_chunks::<4>().0;
    let gradient = |voxel: [usize; 3]| {
        let holds = |one: &&Value| {
            (0..3).all(|a| (three(&one["min"])[a]..=three(&one["max"])[a]).contains(&voxel[a]))
        };
        let own = &table["boxes"].as_array().unwrap().iter().find(holds).unwrap()["packed"];
        (!own.is_null() && holds(&own)).then(|| {
            let mut at = three(&own["offset"]);
            (0..3).for_each(|a| at[three(&own["axes"])[a]] += voxel[a] - three(&own["min"])[a]);
            atlas[(at[2] * height + at[1]) * width + at[0]]
        })
    };
    // Half of the range for each voxel: 255 √(0.5 / 0.866) is 194.
    assert_eq!(gradient([8, 10, 8]), Some([255, 128, 128, 194]));
    assert_eq!(gradient([12, 10, 12]), Some([128, 128, 1, 194]));
    assert_eq!(gradient([0, 0, 0]), None);
}

#[test]
fn bad_volumes_and_slips_of_the_hand_lose_nothing() {
    let workshop = cube();
    octex(&workshop, "zerobit encode v.nrrd -o v.zb --psnr 40");
    let whole = fs::read(workshop.path("v.zb")).unwrap();
    workshop.write("cut.zb", &whole[..whole.len() - 9]);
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
