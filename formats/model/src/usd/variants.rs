//! Making the user's choices in variant sets.

use std::collections::{BTreeSet, HashMap};

use octex_input::text::{listed, quoted};
use openusd::sdf::{self, Value};

use super::node::Node;
use super::{Fallible, MAX_DEPTH, cause};
use crate::Variant;

/// What a walk over the stage has found out.
#[derive(Default)]
pub(super) struct Outcome {
    /// The numbers of the variants that some prim took.
    made: BTreeSet<usize>,
    /// Each set, and each of its choices.
    offered: BTreeSet<(String, String)>,
}

/// The choices are made in memory. No file is changed.
pub(super) fn choose(root: &Node, variants: &[Variant]) -> Fallible<Outcome> {
    let mut outcome = Outcome::default();
    if !variants.is_empty() {
        root.children()?.iter().try_for_each(|child| visit(child, variants, &mut outcome))?;
    }
    Ok(outcome)
}

impl Outcome {
    /// Fails if no prim took one of `variants`.
    pub fn check(&self, variants: &[Variant]) -> Fallible<()> {
        let Some((_, unmade)) =
            variants.iter().enumerate().find(|(number, _)| !self.made.contains(number))
        else {
            return Ok(());
        };
        let choices = listed(
            self.offered
                .iter()
                .filter(|(set, _)| *set == unmade.set)
                .map(|(_, choice)| choice.as_str()),
        );
        let sets = listed(BTreeSet::from_iter(self.offered.iter().map(|(set, _)| set.as_str())));
        let others = match () {
            () if !choices.is_empty() => format!("that set has {choices}"),
            () if !sets.is_empty() => format!("the stage's sets are {sets}"),
            () => "the stage has no variants".into(),
        };
        Err(format!("no prim has the variant {}; {others}", quoted(&unmade.to_string())))
    }
}

fn visit(node: &Node, variants: &[Variant], outcome: &mut Outcome) -> Fallible<()> {
    let mut made = BTreeSet::new();
    let mut offered = offers(node)?;
    let is_for_it = |variant: &Variant| {
        variant.prim.as_ref().is_none_or(|prim| prim.trim_end_matches('/') == node.path().as_str())
    };
    // One choice may bring in the set of another.
    while let Some(number) = (0..variants.len()).find(|number| {
        let variant = &variants[*number];
        !made.contains(number)
            && is_for_it(variant)
            && offered.contains(&(variant.set.clone(), variant.choice.clone()))
    }) {
        select(node, &variants[number])?;
        made.insert(number);
        offered.extend(offers(node)?);
    }
    outcome.made.extend(made);
    outcome.offered.extend(offered);
    if node.path().prim_element_count() < MAX_DEPTH {
        node.children()?.iter().try_for_each(|child| visit(child, variants, outcome))?;
    }
    Ok(())
}

fn offers(node: &Node) -> Fallible<BTreeSet<(String, String)>> {
    let mut offers = BTreeSet::new();
    for (layer, path) in node.prim.prim_stack().map_err(cause)? {
        let Some(layer) = node.prim.stage().layer(&layer) else { continue };
        let names = |path: &sdf::Path, field: &str| match layer
            .data()
            .try_field(path, field)
            .ok()
            .flatten()
            .as_deref()
        {
            Some(Value::TokenVec(names)) => {
                Vec::from_iter(names.iter().map(|name| name.as_str().to_owned()))
            }
            _ => Vec::new(),
        };
        for set in names(&path, "variantSetChildren") {
            let choices = names(&path.append_variant_selection(&set, ""), "variantChildren");
            offers.extend(choices.into_iter().map(|choice| (set.clone(), choice)));
        }
    }
    Ok(offers)
}

fn select(node: &Node, variant: &Variant) -> Fallible<()> {
    let stage = node.prim.stage();
    // Nothing can be changed inside an instance.
    for above in Vec::from_iter(node.line().skip(1)).iter().rev() {
        if above.prim.is_instance().map_err(cause)? {
            stage
                .override_prim(above.path())
                .and_then(|prim| prim.set_instanceable(false))
                .map_err(cause)?;
        }
    }
    let with_choice = |old| {
        let mut choices =
            if let Some(Value::VariantSelectionMap(old)) = old { old } else { HashMap::new() };
        choices.insert(variant.set.clone(), variant.choice.clone());
        Value::VariantSelectionMap(choices)
    };
    stage
        .override_prim(node.path())
        .and_then(|prim| prim.update_metadata("variantSelection", with_choice))
        .map(drop)
        .map_err(cause)
}
