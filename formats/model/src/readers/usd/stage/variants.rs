//! Selects the user's variants. The selections are made in memory, so no file is changed.

use std::collections::{BTreeSet, HashMap};

use octex_input::text::{quoted, quoted_list};
use octex_octree::{DataError, DataResult};
use openusd::sdf::{self, Value};

use super::error::usd_error;
use super::prim::{MAX_PRIM_DEPTH, UsdPrim};
use crate::request::Variant;

/// Selects each of `variants` on every prim that offers it.
pub(crate) fn select_variants<'a>(
    root: &UsdPrim,
    variants: &'a [Variant],
) -> DataResult<VariantSelection<'a>> {
    let mut selection = VariantSelection {
        requested: variants,
        selected: BTreeSet::new(),
        offered: BTreeSet::new(),
    };
    if !variants.is_empty() {
        selection.visit_children(root)?;
    }
    Ok(selection)
}

/// A choice that a prim offers in one of its variant sets.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OfferedVariant {
    set: String,
    choice: String,
}

/// What became of the user's variants.
pub(crate) struct VariantSelection<'a> {
    requested: &'a [Variant],
    /// The indices of the requested variants that some prim took.
    selected: BTreeSet<usize>,
    /// Every variant in the stage.
    offered: BTreeSet<OfferedVariant>,
}

impl VariantSelection<'_> {
    /// Fails if no prim took one of the requested variants. The error lists the alternatives.
    pub fn check_all_selected(&self) -> DataResult<()> {
        let Some(index) = (0..self.requested.len()).find(|index| !self.selected.contains(index))
        else {
            return Ok(());
        };
        let missing = &self.requested[index];
        let in_same_set = self.offered.iter().filter(|offer| offer.set == missing.set);
        let choices = quoted_list(in_same_set.map(|offer| offer.choice.as_str()));
        let sets =
            quoted_list(BTreeSet::from_iter(self.offered.iter().map(|offer| offer.set.as_str())));
        let hint = if !choices.is_empty() {
            format!("the set's choices are {choices}")
        } else if !sets.is_empty() {
            format!("the stage's sets are {sets}")
        } else {
            "the stage has no variants".into()
        };
        let name = quoted(&missing.to_string());
        Err(DataError::invalid(format!("no prim has the variant {name}; {hint}")))
    }

    fn visit_children(&mut self, prim: &UsdPrim) -> DataResult<()> {
        for child in prim.children()? {
            self.select_on(&child)?;
            if child.path().prim_element_count() < MAX_PRIM_DEPTH {
                self.visit_children(&child)?;
            }
        }
        Ok(())
    }

    /// Selects the requested variants that `prim` offers. One selection may bring in the variant
    /// set of another, so the prim's offers are read again after each selection.
    fn select_on(&mut self, prim: &UsdPrim) -> DataResult<()> {
        let mut selected = BTreeSet::new();
        let mut offered = offered_variants(prim)?;
        while let Some(index) = (0..self.requested.len()).find(|index| {
            !selected.contains(index) && can_select(&self.requested[*index], prim, &offered)
        }) {
            select(prim, &self.requested[index])?;
            selected.insert(index);
            offered.extend(offered_variants(prim)?);
        }
        self.selected.extend(selected);
        self.offered.extend(offered);
        Ok(())
    }
}

fn can_select(variant: &Variant, prim: &UsdPrim, offered: &BTreeSet<OfferedVariant>) -> bool {
    let is_for_prim =
        variant.prim.as_ref().is_none_or(|path| path.trim_end_matches('/') == prim.path().as_str());
    is_for_prim
        && offered.iter().any(|offer| offer.set == variant.set && offer.choice == variant.choice)
}

/// Returns the variants that any of a prim's layers gives it.
fn offered_variants(prim: &UsdPrim) -> DataResult<BTreeSet<OfferedVariant>> {
    let mut offered = BTreeSet::new();
    for (layer, prim_path) in prim.raw.prim_stack().map_err(usd_error)? {
        let Some(layer) = prim.raw.stage().layer(&layer) else { continue };
        let names_in = |path: &sdf::Path, field: &str| {
            let value = layer.data().try_field(path, field).ok().flatten();
            let Some(Value::TokenVec(names)) = value.as_deref() else { return Vec::new() };
            Vec::from_iter(names.iter().map(|name| name.as_str().to_owned()))
        };
        for set in names_in(&prim_path, "variantSetChildren") {
            let set_path = prim_path.append_variant_selection(&set, "");
            for choice in names_in(&set_path, "variantChildren") {
                offered.insert(OfferedVariant { set: set.clone(), choice });
            }
        }
    }
    Ok(offered)
}

/// Overrides the selection in one of a prim's variant sets.
fn select(prim: &UsdPrim, variant: &Variant) -> DataResult<()> {
    let stage = prim.raw.stage();
    // Nothing inside an instance can be overridden, so the prims above stop being instances.
    let ancestors = Vec::from_iter(prim.self_and_ancestors().skip(1));
    for ancestor in ancestors.iter().rev() {
        if ancestor.raw.is_instance().map_err(usd_error)? {
            let over = stage.override_prim(ancestor.path()).map_err(usd_error)?;
            over.set_instanceable(false).map_err(usd_error)?;
        }
    }
    let add_selection = |old_value| {
        let mut selections = match old_value {
            Some(Value::VariantSelectionMap(selections)) => selections,
            _ => HashMap::new(),
        };
        selections.insert(variant.set.clone(), variant.choice.clone());
        Value::VariantSelectionMap(selections)
    };
    let over = stage.override_prim(prim.path()).map_err(usd_error)?;
    over.update_metadata("variantSelection", add_selection).map_err(usd_error)?;
    Ok(())
}
