//! The keys that the registered kinds can read, found by letting each kind read.

use super::settings::PriorSettings;
use super::volatilities::Volatilities;
use crate::error::Result;
use crate::model::spec::{Homes, Keys, Spec};
use toml::{Table, Value};

/// A kind with more ways through its choices than this may have keys that are not found. They then
/// work in their section, but not as bare keywords.
const MOST_READINGS: usize = 100;

pub fn homes<T>(
    priors: impl Iterator<Item = (&'static str, impl Fn(&mut PriorSettings<'_>) -> Result<T>)>,
    volatilities: &Volatilities,
) -> Homes {
    let spec = Spec::default();
    let mut of_priors = vec!["kind"];
    for (kind, read) in priors {
        of_priors.extend(explore("prior", |keys| {
            let mut settings =
                PriorSettings::new(kind, keys.clone(), &spec, volatilities).without_files();
            let is_complete = read(&mut settings).is_ok();
            *keys = settings.keys().clone();
            is_complete
        }));
    }

    let of_volatilities = volatilities.names().into_iter().flat_map(|kind| {
        explore("volatility", |keys| {
            keys.or::<String>("kind", kind).is_ok() && volatilities.without_scales(keys).is_ok()
        })
    });

    let mut sections = vec![
        ("prior", of_priors),
        ("volatility", of_volatilities.collect()),
    ];
    if let Ok((_, [top, data, sampler])) = Spec::read(Table::new()) {
        sections.extend(
            [("data", data), ("sampler", sampler)]
                .map(|(name, keys)| (name, keys.asked().to_vec())),
        );
        let is_section = |key: &&str| sections.iter().any(|(section, _)| section == key);
        let of_top = top.asked().iter().copied().filter(|key| !is_section(key));
        sections.insert(0, ("", of_top.collect()));
    }
    Homes(sections)
}

/// Reads an empty section, and then one for each word of each choice. Where a reading stops at a
/// key that must be given, it goes on with a number and with a list.
fn explore(section: &str, mut read: impl FnMut(&mut Keys) -> bool) -> Vec<&'static str> {
    let mut found = Vec::new();
    let mut tried = Vec::new();
    let mut pending = vec![Table::new()];
    for _ in 0..MOST_READINGS {
        let Some(given) = pending.pop() else { break };
        let mut keys = Keys::new(section, given.clone());
        let is_complete = read(&mut keys);
        found.extend(keys.asked());

        let mut next: Vec<(&str, Value)> = Vec::new();
        for choice @ &(key, word) in keys.choices() {
            if !tried.contains(choice) {
                tried.push(*choice);
                next.push((key, word.into()));
            }
        }
        if let Some(&missing) = keys
            .asked()
            .last()
            .filter(|key| !is_complete && !keys.has(key))
        {
            next.extend([(missing, 1.into()), (missing, vec![1].into())]);
        }
        pending.extend(next.into_iter().map(|(key, value)| {
            let mut more = given.clone();
            more.insert(key.into(), value);
            more
        }));
    }
    found
}
