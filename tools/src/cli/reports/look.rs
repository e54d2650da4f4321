//! The report on what a compiled look holds.

use octex_octree::Look;
use octex_octree::look::{LookInput, MipPyramid};
use serde_json::{Value, json};

pub fn look_json(look: &Look) -> Value {
    let definition = look.definition();
    let frames = look.frames();
    let details = definition.details.iter().map(|detail| {
        json!({
            "texels": texel_counts(&detail.map),
            "size": detail.size,
            "on": if detail.is_on_reflectance { "reflectance" } else { "color" },
            "offset": detail.offset,
        })
    });
    let bump = definition.bump.as_ref();
    let environment = definition.environment.as_ref().map(|environment| &environment.map);
    json!({
        "textures": Vec::from_iter(definition.textures.iter().map(|path| path.to_string_lossy())),
        "frames": [frames.start(), frames.end()],
        "frame": definition.frame,
        "outside": if definition.loops { "loop" } else { "hold" },
        "color": input_json(&definition.colour),
        "reflectance": input_json(&definition.reflectance),
        "normal": definition.normal,
        "bump": bump.map(|(channel, height)| json!({"channel": channel, "height": height})),
        "details": details.collect::<Value>(),
        "contours": Vec::from_iter(definition.contours.iter().map(|contour| &contour.name)),
        "environment": environment.map(|map| json!({"texels": texel_counts(map)})),
    })
}

fn input_json(input: &LookInput) -> Value {
    json!({"channel": input.channel, "times": input.factor.to_array()})
}

pub fn look_text(look: &Look) -> String {
    let definition = look.definition();
    let mut text =
        format!("{}: a look on {}", look.path().display(), definition.textures[0].display());
    let mut add_line = |label: &str, value: &str| text += &format!("\n  {label:12} {value}");
    if definition.textures.len() > 1 {
        let (first, last) = look.frames().into_inner();
        add_line("frames", &format!("{first} to {last}, at {}", definition.frame));
    }
    if let Some(channel) = &definition.reflectance.channel {
        add_line("reflectance", channel);
    }
    if let Some(channel) = &definition.normal {
        add_line("normal", channel);
    }
    if let Some((channel, _height)) = &definition.bump {
        add_line("bump", channel);
    }
    for contour in &definition.contours {
        add_line("contour", &contour.name);
    }
    for detail in &definition.details {
        let [width, height] = texel_counts(&detail.map);
        add_line("detail", &format!("{width} by {height} texels, repeating every {}", detail.size));
    }
    if let Some(environment) = &definition.environment {
        let [width, height] = texel_counts(&environment.map);
        add_line("environment", &format!("{width} by {height} texels"));
    }
    text
}

/// Returns the width and height of a map's finest level.
fn texel_counts(map: &MipPyramid) -> [u32; 2] {
    map.log_size().to_array().map(|bits| 1 << bits)
}
