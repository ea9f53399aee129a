//! What a program can reach in some crates, as lines that can be compared between commits.
//!
//! Each line starts with the path that a program would write, so an item may move as long as that
//! path leads to it.

use crate::modules::{Modules, Route, is_public, name_of};
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};
use syn::{Attribute, Field, FnArg, ImplItem, Item, ItemImpl, Signature, TraitItem, Type};

#[derive(Default)]
pub struct Declarations {
    /// What programs may use. None of it may go.
    offered: BTreeSet<String>,
    /// For each item that programs may write out in full, what they must then write: a trait's
    /// members without a default, and the fields or variants of an exhaustive type. None may be
    /// added.
    required: BTreeMap<String, BTreeSet<String>>,
}

/// The `impl` blocks of each type.
type Blocks<'a> = BTreeMap<Route, Vec<&'a ItemImpl>>;

impl Declarations {
    pub fn of(modules: &Modules) -> Self {
        let blocks = blocks_by_type(modules);
        let mut found = Self::default();
        for root in modules.0.keys().filter(|route| route.len() == 1) {
            found.add_module(modules, &blocks, root, &root[0]);
        }
        found
    }

    /// What would stop a program that was written against `self` from compiling against `later`.
    pub fn broken_by(&self, later: &Self) -> Vec<String> {
        let lost = self.offered.difference(&later.offered);
        let mut breaks: Vec<String> = lost.map(|line| format!("{line} is gone")).collect();
        for (path, then) in &self.required {
            match later.required.get(path) {
                Some(now) => breaks.extend(
                    (now.difference(then)).map(|added| format!("{path} now requires `{added}`")),
                ),
                None => breaks.push(format!("{path} can no longer be written out in full")),
            }
        }
        breaks
    }

    fn add_module(&mut self, modules: &Modules, blocks: &Blocks<'_>, route: &Route, path: &str) {
        let module = &modules.0[route];
        let defined = (module.items.iter().filter_map(name_of))
            .filter(|(_, visibility)| is_public(visibility))
            .map(|(name, _)| (name.to_string(), modules.find(route, &name.to_string())));
        let exported = (module.imports.iter().filter(|import| import.is_public))
            .map(|import| (import.name.clone(), modules.resolve(&import.route)));

        for (name, target) in defined.chain(exported) {
            let path = match name.as_str() {
                "*" => path.to_owned(),
                name => format!("{path}::{name}"),
            };
            self.offered.insert(path.clone());
            // Another crate is compared under its own name, or is not ours.
            let Some(target) = target.filter(|target| target.len() > 1 || name == "*") else {
                continue;
            };
            if modules.0.contains_key(&target) {
                self.add_module(modules, blocks, &target, &path);
            } else if let Some(item) = modules.item(&target) {
                self.add_item(item, &path);
                let own = blocks.get(&target).into_iter().flatten();
                own.for_each(|block| self.add_block(block, &path));
            }
        }
    }

    fn add_item(&mut self, item: &Item, path: &str) {
        let mut members = Vec::new();
        let mut required = None;
        match item {
            Item::Fn(function) => members.push(shape(&function.sig)),
            Item::Const(constant) => members.push(text(&constant.ty)),
            Item::Type(alias) => members.push(text(&alias.ty)),
            Item::Struct(record) => {
                let fields = record.fields.iter().filter(|field| is_public(&field.vis));
                members.extend(fields.map(field));
                if is_exhaustive(&record.attrs) && members.len() == record.fields.len() {
                    required = Some(members.clone());
                }
                members.extend(derived(&record.attrs));
            }
            Item::Enum(choice) => {
                for variant in &choice.variants {
                    let path = format!("{path}::{}", variant.ident);
                    let fields: BTreeSet<String> = variant.fields.iter().map(field).collect();
                    self.offer(&path, fields.iter().cloned());
                    if is_exhaustive(&variant.attrs) {
                        self.required.insert(path, fields);
                    }
                    members.push(text(&variant.ident));
                }
                required = is_exhaustive(&choice.attrs).then(|| members.clone());
                members.extend(derived(&choice.attrs));
            }
            Item::Trait(contract) => {
                let bounds = contract.supertraits.iter().map(text);
                let own = contract.items.iter().filter_map(trait_member);
                for (member, has_default) in bounds.map(|bound| (bound, false)).chain(own) {
                    let required = required.get_or_insert_default();
                    required.extend((!has_default).then(|| member.clone()));
                    members.push(member);
                }
            }
            _ => {}
        }
        self.offer(path, members);
        if let Some(required) = required {
            (self.required).insert(path.to_owned(), required.into_iter().collect());
        }
    }

    fn add_block(&mut self, block: &ItemImpl, path: &str) {
        let implemented = (block.trait_.iter()).filter_map(|(_, name, _)| name.segments.last());
        self.offer(path, implemented.map(|name| format!("impl {}", name.ident)));

        let public = block.items.iter().filter_map(|member| match member {
            ImplItem::Fn(method) if is_public(&method.vis) => Some(shape(&method.sig)),
            ImplItem::Const(constant) if is_public(&constant.vis) => Some(text(&constant.ident)),
            _ => None,
        });
        self.offer(path, public);
    }

    fn offer(&mut self, path: &str, members: impl IntoIterator<Item = String>) {
        let line = |member| format!("{path}: {member}");
        self.offered.extend(members.into_iter().map(line));
    }
}

fn blocks_by_type(modules: &Modules) -> Blocks<'_> {
    let mut blocks = Blocks::new();
    for (route, module) in &modules.0 {
        for item in &module.items {
            if let Item::Impl(block) = item
                && let Type::Path(owner) = &*block.self_ty
                && let Some(name) = owner.path.segments.last()
                && let Some(owner) = modules.find(route, &name.ident.to_string())
            {
                blocks.entry(owner).or_default().push(block);
            }
        }
    }
    blocks
}

/// A member of a trait, and whether it has a default.
fn trait_member(member: &TraitItem) -> Option<(String, bool)> {
    Some(match member {
        TraitItem::Fn(method) => (shape(&method.sig), method.default.is_some()),
        TraitItem::Const(constant) => (text(&constant.ident), constant.default.is_some()),
        TraitItem::Type(associated) => (
            format!("{}: {}", associated.ident, text(&associated.bounds)),
            false,
        ),
        _ => return None,
    })
}

fn is_exhaustive(attributes: &[Attribute]) -> bool {
    !(attributes.iter()).any(|attribute| attribute.path().is_ident("non_exhaustive"))
}

fn derived(attributes: &[Attribute]) -> Vec<String> {
    let mut traits = Vec::new();
    for attribute in (attributes.iter()).filter(|attribute| attribute.path().is_ident("derive")) {
        let add = |entry: syn::meta::ParseNestedMeta<'_>| {
            let name = entry.path.segments.last();
            traits.extend(name.map(|name| format!("impl {}", name.ident)));
            Ok(())
        };
        // The compiler has accepted the list.
        attribute.parse_nested_meta(add).ok();
    }
    traits
}

fn field(field: &Field) -> String {
    format!("{} {}", text(&field.ident), text(&field.ty))
}

fn text(tokens: &impl ToTokens) -> String {
    tokens.to_token_stream().to_string().replace(' ', "")
}

/// A signature without the names of its arguments.
fn shape(signature: &Signature) -> String {
    let argument = |argument: &FnArg| match argument {
        FnArg::Receiver(receiver) => text(&receiver.ty),
        FnArg::Typed(typed) => text(&typed.ty),
    };
    let arguments: Vec<String> = signature.inputs.iter().map(argument).collect();
    format!(
        "{}{}({}){}{}",
        signature.ident,
        text(&signature.generics),
        arguments.join(", "),
        text(&signature.output),
        text(&signature.generics.where_clause)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const RELEASED: &str = "
        mod inner {
            #[derive(Clone)]
            pub struct Options { pub horizon: usize }
            impl Options { pub fn new(horizon: usize) -> Self {} }
            pub struct Unreachable;
        }
        pub use inner::Options;
        pub enum Edge { Trim }
        pub trait Prior { fn start(&self); }";

    fn declarations(source: &str) -> Declarations {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("one/src")).unwrap();
        std::fs::write(root.path().join("one/src/lib.rs"), source).unwrap();
        Declarations::of(&Modules::of(root.path(), ["one"]).unwrap())
    }

    fn breaks(old: &str, new: &str) -> Vec<String> {
        assert!(RELEASED.contains(old));
        declarations(RELEASED).broken_by(&declarations(&RELEASED.replace(old, new)))
    }

    #[test]
    fn each_kind_of_break_is_found() {
        for (old, new) in [
            ("pub use inner::Options;", "use inner::Options;"),
            ("new(horizon: usize)", "new(horizon: u32)"),
            ("#[derive(Clone)]", ""),
            ("#[derive(Clone)]", "#[derive(Clone)] #[non_exhaustive]"),
            ("pub horizon: usize", "pub horizon: usize, pub seed: u64"),
            ("Trim", "Trim, Keep"),
            ("fn start(&self);", "fn start(&self); fn stop(&self);"),
            ("trait Prior", "trait Prior: Clone"),
        ] {
            assert!(!breaks(old, new).is_empty(), "{new}");
        }
    }

    #[test]
    fn moves_and_additions_are_no_break() {
        for (old, new) in [
            ("inner", "elsewhere"),
            ("pub struct Unreachable;", ""),
            ("new(horizon: usize)", "new(steps: usize)"),
            ("fn start(&self);", "fn start(&self); fn stop(&self) {}"),
        ] {
            assert_eq!(breaks(old, new), [""; 0]);
        }
    }
}
