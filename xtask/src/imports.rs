//! The rule that no modules import each other in a circle.
//!
//! An import counts for the file that defines the name, whatever re-exports it passes through.
//! Neither files nor the folders that hold them may form a circle.

use crate::modules::{Modules, Route};
use crate::tools::LIBRARIES;
use anyhow::{Result, ensure};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Graph = BTreeMap<Route, BTreeSet<Route>>;

pub fn check() -> Result<()> {
    let crates = LIBRARIES.into_iter().chain(["bvar-cli", "xtask"]);
    let circles = Vec::from_iter(circles(&Modules::of(Path::new("."), crates)?));
    ensure!(
        circles.is_empty(),
        "these modules import each other in a circle:\n{}",
        circles.join("\n")
    );
    Ok(())
}

/// The module whose file defines what a route leads to; none if that is in another workspace.
fn home(modules: &Modules, route: &Route) -> Option<Route> {
    let mut home = modules.resolve(route)?;
    while !modules.0.get(&home).is_some_and(|module| module.has_file) {
        home.pop()?;
    }
    Some(home)
}

fn circles(modules: &Modules) -> BTreeSet<String> {
    let mut circles = BTreeSet::new();
    // Cutting the routes short joins the files of each folder.
    for depth in 1..=modules.0.keys().map(Vec::len).max().unwrap_or(0) {
        let cut = |route: &Route| route[..depth.min(route.len())].to_vec();
        let mut graph = Graph::new();
        for (route, module) in modules.0.iter().filter(|(_, module)| module.has_file) {
            let others = (module.imports.iter())
                .filter_map(|import| home(modules, &import.route))
                .map(|home| cut(&home))
                .filter(|home| *home != cut(route));
            graph.entry(cut(route)).or_default().extend(others);
        }
        circles.extend(circles_in(&graph));
    }
    circles
}

/// Each set of modules that all reach each other, as text.
fn circles_in(graph: &Graph) -> Vec<String> {
    let reach = |start: &Route| {
        let mut reached = BTreeSet::new();
        let mut waiting = vec![start];
        while let Some(module) = waiting.pop() {
            waiting.extend(
                graph[module]
                    .iter()
                    .filter(|next| reached.insert((*next).clone())),
            );
        }
        reached
    };
    let circle_of = |module: &Route| {
        let members = reach(module)
            .into_iter()
            .filter(|other| reach(other).contains(module));
        let names: Vec<String> = members.map(|member| member.join("::")).collect();
        (!names.is_empty()).then(|| names.join(", "))
    };
    graph.keys().filter_map(circle_of).collect()
}
