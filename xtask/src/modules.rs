//! The modules of some crates, and the item that a name in one of them stands for.

use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::path::Path;
use syn::{Item, UseTree, Visibility};

/// The names from a crate's own down to a module or an item.
pub type Route = Vec<String>;

#[derive(Default)]
pub struct Modules(pub BTreeMap<Route, Module>);

#[derive(Default)]
pub struct Module {
    pub items: Vec<Item>,
    pub imports: Vec<Import>,
    /// Whether it has a file of its own, and is not written out in its parent's.
    pub has_file: bool,
}

pub struct Import {
    /// `*` for all names of a module.
    pub name: String,
    pub route: Route,
    pub is_public: bool,
}

impl Modules {
    /// Reads those of some crates that the workspace in `root` has.
    pub fn of<'a>(root: &Path, crates: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        let mut modules = Self::default();
        for name in crates {
            let folder = root.join(name).join("src");
            let files = ["lib.rs", "main.rs"].map(|file| folder.join(file));
            if let Some(file) = files.iter().find(|file| file.exists()) {
                modules.read(file, &folder, vec![name.replace('-', "_")])?;
            }
        }
        Ok(modules)
    }

    /// Where the item or module that a route leads to is defined, whatever re-exports lie between.
    /// It is `None` for one of another workspace.
    pub fn resolve(&self, route: &[String]) -> Option<Route> {
        route
            .iter()
            .try_fold(Route::new(), |module, name| self.find(&module, name))
    }

    /// The item at a resolved route.
    pub fn item(&self, route: &[String]) -> Option<&Item> {
        let (name, module) = route.split_last()?;
        let items = &self.0.get(module)?.items;
        items
            .iter()
            .find(|item| name_of(item).is_some_and(|(own, _)| own == name))
    }

    /// Where the item that a name in a module stands for is defined.
    pub fn find(&self, module: &[String], name: &str) -> Option<Route> {
        let own = [module, &[name.to_owned()]].concat();
        if self.0.contains_key(&own) || self.item(&own).is_some() {
            return Some(own);
        }

        let imports = &self.0.get(module)?.imports;
        let is_named = |import: &&Import| import.name == name && import.route != own;
        let as_crate = vec![name.to_owned()];
        match imports.iter().find(is_named) {
            Some(import) => self.resolve(&import.route),
            None => self.0.contains_key(&as_crate).then_some(as_crate),
        }
    }

    /// `folder` holds the files of the module's children.
    fn read(&mut self, file: &Path, folder: &Path, route: Route) -> Result<()> {
        let text = std::fs::read_to_string(file).with_context(|| file.display().to_string())?;
        self.add(syn::parse_file(&text)?.items, folder, route.clone())?;
        self.0.entry(route).or_default().has_file = true;
        Ok(())
    }

    fn add(&mut self, mut items: Vec<Item>, folder: &Path, route: Route) -> Result<()> {
        let mut module = Module::default();
        for item in &mut items {
            match item {
                Item::Use(import) => flatten(
                    &import.tree,
                    route.clone(),
                    is_public(&import.vis),
                    &mut module.imports,
                ),
                Item::Mod(child) => {
                    let name = child.ident.to_string();
                    let own = folder.join(&name);
                    let route = [route.clone(), vec![name]].concat();
                    let plain = own.with_extension("rs");
                    match child.content.take() {
                        Some((_, items)) => self.add(items, &own, route)?,
                        None if plain.exists() => self.read(&plain, &own, route)?,
                        None => self.read(&own.join("mod.rs"), &own, route)?,
                    }
                }
                _ => {}
            }
        }
        module.items = items;
        self.0.insert(route, module);
        Ok(())
    }
}

pub fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// An item's name and visibility, if it has them.
pub fn name_of(item: &Item) -> Option<(&syn::Ident, &Visibility)> {
    Some(match item {
        Item::Const(item) => (&item.ident, &item.vis),
        Item::Enum(item) => (&item.ident, &item.vis),
        Item::Fn(item) => (&item.sig.ident, &item.vis),
        Item::Mod(item) => (&item.ident, &item.vis),
        Item::Static(item) => (&item.ident, &item.vis),
        Item::Struct(item) => (&item.ident, &item.vis),
        Item::Trait(item) => (&item.ident, &item.vis),
        Item::Type(item) => (&item.ident, &item.vis),
        _ => return None,
    })
}

/// Adds each name that `tree` imports. `route` is where the tree starts.
fn flatten(tree: &UseTree, mut route: Route, is_public: bool, imports: &mut Vec<Import>) {
    let mut follow = |step: &syn::Ident| match step.to_string().as_str() {
        "crate" => route.truncate(1),
        "super" => drop(route.pop()),
        "self" => {}
        name => route.push(name.into()),
    };
    let name = match tree {
        UseTree::Path(path) => {
            follow(&path.ident);
            return flatten(&path.tree, route, is_public, imports);
        }
        UseTree::Group(group) => {
            let add = |tree| flatten(tree, route.clone(), is_public, imports);
            return group.items.iter().for_each(add);
        }
        UseTree::Name(name) => {
            follow(&name.ident);
            route.last().cloned().unwrap_or_default()
        }
        UseTree::Rename(name) => {
            follow(&name.ident);
            name.rename.to_string()
        }
        UseTree::Glob(_) => "*".into(),
    };
    imports.push(Import {
        name,
        route,
        is_public,
    });
}
