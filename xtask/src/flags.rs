//! The rule that the libraries spell no flag and no command: each front end spells a `Remedy`.

use crate::modules::Modules;
use crate::tools::LIBRARIES;
use anyhow::{Result, ensure};
use quote::ToTokens;
use std::path::Path;

pub fn check() -> Result<()> {
    let modules = Modules::of(Path::new("."), LIBRARIES)?;
    let spells = |item: &syn::Item| spells_a_flag(&item.to_token_stream().to_string());
    let found: Vec<String> = (modules.0.iter())
        .filter(|(_, module)| module.items.iter().any(spells))
        .map(|(route, _)| route.join("::"))
        .collect();
    ensure!(
        found.is_empty(),
        "these modules spell a flag or a command; write `key = value` instead:\n{}",
        found.join("\n")
    );
    Ok(())
}

fn spells_a_flag(code: &str) -> bool {
    let mut after_dashes = code.split("--").skip(1);
    code.contains("`bvar ")
        || after_dashes
            .any(|rest| rest.starts_with(|next: char| next.is_lowercase() || next == '{'))
}

#[test]
fn flags_and_commands_are_told_from_remedies() {
    assert!(spells_a_flag("raise --draws") && spells_a_flag("run `bvar fit`"));
    assert!(spells_a_flag("remove --{key}"));
    assert!(!spells_a_flag("raise `draws = …` in a table ---"));
}
