//! The part of a request that says what colours a model.

use octex_formats::{Colour, ColourSpace, MapOption, ModelOptions, SourceOptions};
use octex_octree::OptionName;

use super::error::UsageError;

/// A setting for one named map, or for the maps in general.
#[derive(Clone, Debug)]
pub struct MapSetting<T> {
    /// The name of the map, or `None` for the maps in general.
    pub map_name: Option<String>,
    /// The value to set.
    pub value: T,
}

/// What colours a model, with the settings of its maps not yet matched to the maps.
#[derive(Clone, Debug, Default)]
pub struct SourceRequest {
    /// The maps to apply in place of the model's own colours.
    pub maps: Vec<MapOption>,
    /// Whether to take the materials' other maps as well as their base colour.
    pub all_maps: bool,
    /// The colour spaces, in order. A setting with no name is for every map of colour.
    pub colour_spaces: Vec<MapSetting<ColourSpace>>,
    /// The OpenEXR layers, in order. A setting with no name is for every map that has no layer yet.
    pub layers: Vec<MapSetting<String>>,
    /// Whether to replace NaN and infinity in maps, which are otherwise refused.
    pub repair_nan: bool,
    /// The colour of the faces and UDIM tiles that have no colour.
    pub fill: Option<Colour>,
}

impl SourceRequest {
    /// Gives each setting to the map that it names.
    pub(super) fn to_options(&self, model: ModelOptions) -> Result<SourceOptions, UsageError> {
        // With `all_maps`, the materials' base colour is the one map that has no name.
        let unnamed_count = self.maps.iter().filter(|map| map.name.is_none()).count();
        if unnamed_count + usize::from(self.all_maps) > 1 {
            return Err(UsageError::UnnamedMaps);
        }
        let mut options = SourceOptions::default();
        options.model = model;
        options.maps = self.maps.clone();
        options.fill = self.fill;
        options.all_maps = self.all_maps;
        options.repair_nan = self.repair_nan;
        for setting in &self.colour_spaces {
            set_colour_space(&mut options, setting)?;
        }
        for setting in &self.layers {
            set_layer(&mut options.maps, setting)?;
        }
        Ok(options)
    }
}

fn set_colour_space(
    options: &mut SourceOptions,
    setting: &MapSetting<ColourSpace>,
) -> Result<(), UsageError> {
    let is_for_normals = matches!(setting.value, ColourSpace::Normal | ColourSpace::NormalDx);
    if let Some(name) = &setting.map_name {
        let map = find_map(&mut options.maps, name, OptionName::ColourSpace)?;
        map.colour_space = Some(setting.value);
    } else if is_for_normals && options.maps.is_empty() {
        return Err(UsageError::NormalSpaceWithoutMap);
    } else {
        options.colour_space = Some(setting.value);
    }
    Ok(())
}

fn set_layer(maps: &mut [MapOption], setting: &MapSetting<String>) -> Result<(), UsageError> {
    if let Some(name) = &setting.map_name {
        find_map(maps, name, OptionName::Layer)?.layer = Some(setting.value.clone());
    } else {
        for map in maps.iter_mut().filter(|map| map.layer.is_none()) {
            map.layer = Some(setting.value.clone());
        }
    }
    Ok(())
}

/// Finds the map that a setting of `option` names.
fn find_map<'a>(
    maps: &'a mut [MapOption],
    name: &str,
    option: OptionName,
) -> Result<&'a mut MapOption, UsageError> {
    maps.iter_mut()
        .find(|map| map.name.as_deref() == Some(name))
        .ok_or_else(|| UsageError::UnknownMap { option, name: name.to_owned() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(map_name: Option<&str>, value: &str) -> MapSetting<String> {
        MapSetting { map_name: map_name.map(str::to_owned), value: value.to_owned() }
    }

    #[test]
    fn a_layer_for_one_map_overrides_the_layer_for_all_maps() {
        let request = SourceRequest {
            maps: vec![MapOption::new(None, "a.exr"), MapOption::new(Some("wear"), "b.exr")],
            layers: vec![layer(Some("wear"), "mask"), layer(None, "beauty")],
            ..SourceRequest::default()
        };
        let options = request.to_options(ModelOptions::default()).unwrap();
        let layers = Vec::from_iter(options.maps.iter().map(|map| map.layer.as_deref()));
        assert_eq!(layers, [Some("beauty"), Some("mask")]);
    }

    #[test]
    fn a_setting_for_a_map_that_was_not_given_is_bad_usage() {
        let request =
            SourceRequest { layers: vec![layer(Some("wear"), "mask")], ..SourceRequest::default() };
        let expected = UsageError::UnknownMap { option: OptionName::Layer, name: "wear".into() };
        assert_eq!(request.to_options(ModelOptions::default()), Err(expected));
    }
}
