//! The names by which errors and warnings refer to a job's options.

use std::fmt;

macro_rules! option_names {
    ($($variant:ident => $name:literal,)*) => {
        /// An option that a message advises the user to set.
        ///
        /// The libraries know nothing of the command line. They call an option by the name of its
        /// field, so a message reads "give a larger value for the `cell_size` option". A front end
        /// that spells its options in another way passes each message through
        /// [`OptionName::respell`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum OptionName {
            $(#[doc = concat!("The `", $name, "` option.")] $variant,)*
        }

        impl OptionName {
            /// Every option that a message can name.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Returns the name of the option's field.
            pub fn field(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

option_names! {
    AllMaps => "all_maps",
    Atlas => "atlas",
    Base => "base",
    CellSize => "cell_size",
    Channel => "channel",
    ColourSpace => "colour_space",
    Decals => "decals",
    Depth => "depth",
    Fill => "fill",
    Frames => "frames",
    Grid => "grid",
    Layer => "layer",
    Maps => "maps",
    Memory => "memory",
    Only => "only",
    Placement => "placement",
    Precision => "precision",
    Prim => "prim",
    RawType => "raw_type",
    Reach => "reach",
    RepairNan => "repair_nan",
    Shard => "shard",
    Size => "size",
    Sizes => "sizes",
    Subdiv => "subdiv",
    Tolerance => "tolerance",
}

impl OptionName {
    /// Replaces each mention of an option in `message` with what `spelling` calls that option.
    pub fn respell(message: &str, spelling: impl Fn(Self) -> String) -> String {
        Self::ALL.iter().fold(message.to_owned(), |message, &option| {
            message.replace(&option.to_string(), &spelling(option))
        })
    }
}

impl fmt::Display for OptionName {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the `{}` option", self.field())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_front_end_respells_options_and_nothing_else() {
        let message = format!("size.obj: set {} or {}", OptionName::Size, OptionName::Sizes);
        let respelt = OptionName::respell(&message, |option| option.field().to_uppercase());
        assert_eq!(respelt, "size.obj: set SIZE or SIZES");
    }
}
