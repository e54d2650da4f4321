//! What `octex info` says of a look.

use std::fmt;

use octex_octree::Look;
use octex_octree::look::{LookInput, MipPyramid};
use serde_json::{Value, json};

/// A report on a look, as text or JSON.
pub struct LookInfo<'a>(pub &'a Look);

fn size(map: &MipPyramid) -> [u32; 2] {
    map.bits().to_array().map(|bits| 1 << bits)
}

impl LookInfo<'_> {
    /// For scripts.
    pub fn to_json(&self) -> Value {
        let recipe = self.0.recipe();
        let frames = self.0.frames();
        let input =
            |input: &LookInput| json!({"channel": input.channel, "times": input.factor.to_array()});
        let details = recipe.details.iter().map(|detail| {
            let on = if detail.is_on_reflectance { "reflectance" } else { "color" };
            json!({"texels": size(&detail.map), "size": detail.size, "on": on, "offset": detail.offset})
        });
        json!({
            "textures": Vec::from_iter(recipe.textures.iter().map(|path| path.to_string_lossy())),
            "frames": [frames.start(), frames.end()],
            "frame": recipe.frame,
            "outside": if recipe.loops { "loop" } else { "hold" },
            "color": input(&recipe.colour),
            "reflectance": input(&recipe.reflectance),
            "normal": recipe.normal,
            "bump": recipe.bump.as_ref().map(|(channel, height)| json!({"channel": channel, "height": height})),
            "details": details.collect::<Value>(),
            "contours": Vec::from_iter(recipe.contours.iter().map(|contour| &contour.name)),
            "environment": recipe.environment.as_ref().map(|environment| json!({"texels": size(&environment.map)})),
        })
    }
}

impl fmt::Display for LookInfo<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let recipe = self.0.recipe();
        let frames = self.0.frames();
        write!(f, "{}: a look on {}", self.0.path().display(), recipe.textures[0].display())?;
        if recipe.textures.len() > 1 {
            write!(
                f,
                "\n  frames       {} to {}, at {}",
                frames.start(),
                frames.end(),
                recipe.frame
            )?;
        }
        let bump = recipe.bump.as_ref().map(|bump| &bump.0);
        for (label, name) in [
            ("reflectance", recipe.reflectance.channel.as_ref()),
            ("normal", recipe.normal.as_ref()),
            ("bump", bump),
        ] {
            name.iter().try_for_each(|name| write!(f, "\n  {label:12} {name}"))?;
        }
        for contour in &recipe.contours {
            write!(f, "\n  contour      {}", contour.name)?;
        }
        for detail in &recipe.details {
            let [width, height] = size(&detail.map);
            write!(
                f,
                "\n  detail       {width} by {height} texels, repeating every {}",
                detail.size
            )?;
        }
        recipe.environment.iter().map(|environment| size(&environment.map)).try_for_each(
            |[width, height]| write!(f, "\n  environment  {width} by {height} texels"),
        )
    }
}
