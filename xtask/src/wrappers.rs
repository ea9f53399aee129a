//! The rule that a wrapper forwards every method of the trait that it wraps.
//!
//! A method that is left to its default silently changes the model inside. Clippy finds such
//! methods where it is asked to, and this finds the `impl` blocks that do not ask.

use crate::modules::Modules;
use crate::tools::LIBRARIES;
use anyhow::{Result, ensure};
use quote::ToTokens;
use std::path::Path;
use syn::{Item, ItemImpl, TraitItem};

const LINT: &str = "missing_trait_methods";

pub fn check() -> Result<()> {
    let modules = Modules::of(Path::new("."), LIBRARIES)?;
    let mut unguarded = Vec::new();
    for (route, module) in &modules.0 {
        for item in &module.items {
            if let Item::Impl(block) = item
                && let Some(name) = wrapped_trait(block)
                && let Some(contract) = modules.find(route, &name)
                && modules.item(&contract).is_some_and(has_defaults)
                && !block.attrs.iter().any(|one| mentions(one, LINT))
            {
                unguarded.push(format!("{name} in {}", route.join("::")));
            }
        }
    }
    ensure!(
        unguarded.is_empty(),
        "these wrappers need #[deny(clippy::{LINT})]:\n{}",
        unguarded.join("\n")
    );
    Ok(())
}

/// The trait that a block implements, if a parameter of its type is bound by a trait too.
fn wrapped_trait(block: &ItemImpl) -> Option<String> {
    let name = block.trait_.as_ref()?.1.segments.last()?.ident.to_string();
    let wraps = |parameter: &syn::TypeParam| {
        // A bound such as `CoefficientPrior` ends with the name of the trait that it extends.
        let mut bounds = parameter.bounds.iter();
        mentions(&block.self_ty, &parameter.ident.to_string())
            && bounds.any(|bound| bound.to_token_stream().to_string().ends_with(&name))
    };
    block.generics.type_params().any(wraps).then_some(name)
}

fn has_defaults(item: &Item) -> bool {
    let has_default =
        |member: &TraitItem| matches!(member, TraitItem::Fn(method) if method.default.is_some());
    matches!(item, Item::Trait(contract) if contract.items.iter().any(has_default))
}

fn mentions(tokens: &impl ToTokens, word: &str) -> bool {
    let text = tokens.to_token_stream().to_string();
    let mut words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.any(|one| one == word)
}
