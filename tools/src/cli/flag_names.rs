//! The flag for each option that a library's message can name.

use octex_octree::OptionName;

/// Replaces each option that `message` names with that option's flag.
pub fn respell_options(message: &str) -> String {
    OptionName::respell(message, |option| format!("--{}", flag_name(option)))
}

fn flag_name(option: OptionName) -> &'static str {
    match option {
        OptionName::AllMaps => "all-maps",
        OptionName::Atlas => "atlas",
        OptionName::Base => "base",
        OptionName::CellSize => "cell-size",
        OptionName::Channel => "channel",
        OptionName::ColourSpace => "colorspace",
        OptionName::Decals => "decals",
        OptionName::Depth => "depth",
        OptionName::Fill => "fill",
        OptionName::Frames => "frames",
        OptionName::Grid => "grid",
        OptionName::Layer => "layer",
        OptionName::Maps => "map",
        OptionName::Memory => "memory",
        OptionName::Only => "only",
        OptionName::Placement => "placement",
        OptionName::Precision => "precision",
        OptionName::Prim => "prim",
        OptionName::RawType => "raw-type",
        OptionName::Reach => "reach",
        OptionName::RepairNan => "repair-nan",
        OptionName::Shard => "shard",
        OptionName::Size => "size",
        OptionName::Sizes => "sizes",
        OptionName::Subdiv => "subdiv",
        OptionName::Tolerance => "tolerance",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::arguments::definition;

    fn has_flag(command: &clap::Command, name: &str) -> bool {
        command.get_arguments().any(|argument| argument.get_long() == Some(name))
            || command.get_subcommands().any(|subcommand| has_flag(subcommand, name))
    }

    #[test]
    fn every_option_is_respelt_as_a_flag_that_exists() {
        let definition = definition();
        for &option in OptionName::ALL {
            let flag = respell_options(&option.to_string());
            let name = flag.strip_prefix("--").unwrap();
            assert!(has_flag(&definition, name), "no command has {flag}, for {option}");
        }
    }
}
