//! Where each key belongs, so that a keyword finds its section and a stray key gets good advice.

use crate::error::{Error, Result};
use bvar_core::data::close_name;
use toml::{Table, Value};

/// Each section with the keys that its readers ask for. The top of the file has no name.
pub struct Homes(pub Vec<(&'static str, Vec<&'static str>)>);

impl Homes {
    /// The sections that can have a key.
    pub fn of(&self, key: &str) -> Vec<&'static str> {
        let homes = self.0.iter().filter(|(_, keys)| keys.contains(&key));
        homes.map(|(section, _)| *section).collect()
    }

    /// Puts each key into its section. The name of a prior or of a volatility stands for its
    /// `kind`.
    pub fn sorted_into_sections(&self, keywords: Table) -> Result<Table> {
        let mut file = Table::new();
        for (key, value) in keywords {
            let is_section = !key.is_empty() && self.0.iter().any(|(section, _)| *section == key);
            let (section, keys) = match value {
                Value::Table(keys) if is_section => (key.as_str(), keys),
                kind if key == "prior" || key == "volatility" => {
                    (key.as_str(), Table::from_iter([("kind".to_owned(), kind)]))
                }
                _ if is_section => {
                    return Err(Error::specification(format!(
                        "`{key}` must be a table of keys"
                    )));
                }
                value => (
                    self.only_home(&key)?,
                    Table::from_iter([(key.clone(), value)]),
                ),
            };
            let home = match section {
                "" => Some(&mut file),
                _ => file
                    .entry(section)
                    .or_insert(Table::new().into())
                    .as_table_mut(),
            };
            // No key at the top has the name of a section.
            let Some(home) = home else { continue };
            if let Some(twice) = keys.keys().find(|key| home.contains_key(*key)) {
                return Err(Error::specification(format!(
                    "`{twice}` is given twice; remove one"
                )));
            }
            home.extend(keys);
        }
        Ok(file)
    }

    fn only_home(&self, key: &str) -> Result<&'static str> {
        let known = self
            .0
            .iter()
            .flat_map(|(section, keys)| keys.iter().chain([section]))
            .copied();
        match self.of(key)[..] {
            [home] => Ok(home),
            [one, other, ..] => Err(Error::specification(format!(
                "`{key}` could belong to `{one}` or to `{other}`; put it inside one of them"
            ))),
            [] => {
                let hint = close_name(known, key)
                    .map_or("remove it".into(), |near| format!("did you mean `{near}`?"));
                Err(Error::specification(format!("unknown key `{key}`; {hint}")))
            }
        }
    }
}
