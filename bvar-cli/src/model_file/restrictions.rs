//! Files of sign and zero restrictions: a section for each shock.

use super::values::Horizons;
use super::{Keys, load};
use anyhow::{Context, Result};
use bvar_eval::structural::Shock;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

type Restrict = fn(Shock, String, RangeInclusive<usize>) -> Shock;

pub fn read(path: &Path) -> Result<Vec<Shock>> {
    let described = |(name, section): (String, toml::Value)| {
        shock(&name, section).with_context(|| format!("{}: shock `{name}`", path.display()))
    };
    load(path)?.into_iter().map(described).collect()
}

fn shock(name: &str, section: toml::Value) -> Result<Shock> {
    let table =
        section.try_into().ok().context("write each shock as a [section] with the keys positive, negative and zero")?;
    let (mut keys, mut shock) = (Keys::new(name, table), Shock::new(name));
    let kinds: [(&str, Restrict); 3] =
        [("positive", Shock::positive), ("negative", Shock::negative), ("zero", Shock::zero)];
    for (key, restrict) in kinds {
        for (series, Horizons(horizons)) in keys
            .optional::<BTreeMap<String, Horizons>>(key)
            .with_context(|| format!("write it like {key} = {{ rate = [0, 3] }}"))?
            .unwrap_or_default()
        {
            shock = restrict(shock, series, horizons);
        }
    }
    keys.finish(&[]).map(|_| shock)
}
