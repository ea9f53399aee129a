//! From the columns that describe some series to a name for each.
//!
//! Series may differ in what they measure, which names them. If they also differ in their country
//! or unit, the user must choose, because a model of whatever came first would look just as good.

use crate::read::grid::Cell;
use crate::read::headings::Heading;
use crate::series::{Name, listed};
use crate::{Error, Result};
use std::collections::{HashMap, HashSet};

/// A column that says something of each series.
pub struct Key {
    pub title: String,
    heading: Heading,
    /// One for each series.
    values: Vec<String>,
    is_text: bool,
    /// Whether the user has chosen among its values.
    is_chosen: bool,
}

/// Series that are described by keys.
pub struct Keys {
    /// The keys of which the user has chosen several values, such as two countries.
    chosen: Vec<Key>,
    others: Vec<Key>,
    count: usize,
}

/// What to call each series, if any key says.
pub struct Naming<'a> {
    pub names: Vec<Name>,
    pub key: &'a Key,
}

impl Key {
    pub fn new(title: &str, values: Vec<String>, is_chosen: bool) -> Self {
        let is_text = values.iter().any(|value| Cell::new(value).is_word());
        Self {
            title: title.into(),
            heading: Heading::new(title),
            values,
            is_text,
            is_chosen,
        }
    }

    fn distinct(&self) -> Vec<&String> {
        let mut seen = HashSet::new();
        self.values
            .iter()
            .filter(|value| seen.insert(*value))
            .collect()
    }

    /// Labels come before codes, and whole columns before those with gaps.
    fn merit(&self) -> impl Ord {
        let has_lower_case = self
            .values
            .iter()
            .any(|value| value.contains(char::is_lowercase));
        let is_whole = self.values.iter().all(|value| !value.is_empty());
        (
            is_whole,
            self.heading.names_series(),
            !self.heading.is_code(),
            has_lower_case,
        )
    }

    fn refusal(&self) -> Error {
        let values = self.distinct();
        Error::Data(format!(
            "the table has several values of `{}`: {}; choose one or several, as in \
             `where = {{ {:?} = {:?} }}`",
            self.title,
            listed(&values),
            self.title,
            values[0]
        ))
    }
}

impl Keys {
    pub fn new(keys: Vec<Key>, count: usize) -> Self {
        let is_several = |key: &Key| {
            key.is_chosen && key.heading.names_series() == 0 && key.distinct().len() > 1
        };
        let (chosen, others) = keys.into_iter().partition(is_several);
        Self {
            chosen,
            others,
            count,
        }
    }

    /// `base` with a series' values of the keys that were chosen from, as in `gdp_North`.
    pub fn qualified(&self, base: &str, series: usize) -> String {
        let parts = [base]
            .into_iter()
            .chain(self.chosen.iter().map(|key| key.values[series].as_str()));
        parts
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("_")
    }

    /// For a table that has its names in its header, so that nothing else may differ.
    pub fn require_alike(&self) -> Result<()> {
        let varying = self.others.iter().rev().filter(|key| self.varies(key));
        match varying.max_by_key(|key| (key.heading.is_place(), key.is_text)) {
            Some(key) => Err(key.refusal()),
            None => Ok(()),
        }
    }

    /// With `needs_heading`, a key that is the same for all series names them only if its heading
    /// says that it should.
    pub fn naming(&self, needs_heading: bool) -> Result<Option<Naming<'_>>> {
        self.require_one_place_and_unit()?;
        let may_name = |key: &&Key| {
            let is_about_series =
                !key.heading.is_place() && !key.heading.is_qualifier() && !key.heading.is_remark();
            let is_headed = !needs_heading || key.heading.names_series() > 0;
            is_about_series
                && if key.is_text {
                    is_headed || self.varies(key)
                } else {
                    is_headed && self.varies(key)
                }
        };
        // Among equals the last is the greatest, and the first is wanted.
        let candidates: Vec<&Key> = self.others.iter().rev().filter(may_name).collect();
        let best = candidates.iter().max_by_key(|key| {
            (
                key.is_text && self.varies(key),
                key.is_text || key.heading.names_series() > 0,
                self.groups(&[key]),
                key.merit(),
            )
        });
        let Some(&key) = best else {
            return self.require_alike().map(|()| None);
        };

        let mut names: Vec<Name> = (0..self.count)
            .map(|series| Name::new(self.qualified(&key.values[series], series)))
            .collect();
        self.tell_apart(key, &mut names)?;
        for other in candidates
            .iter()
            .filter(|other| !std::ptr::eq(**other, key) && self.groups(&[other]) == self.count)
        {
            for (series, name) in names.iter_mut().enumerate() {
                name.aliases
                    .push(self.qualified(&other.values[series], series));
            }
        }
        Ok(Some(Naming { names, key }))
    }

    fn require_one_place_and_unit(&self) -> Result<()> {
        let places = self
            .others
            .iter()
            .rev()
            .filter(|key| key.heading.is_place() && self.varies(key));
        if let Some(place) = places.max_by_key(|key| key.is_text) {
            return Err(place.refusal());
        }

        // A rate and a level have different units too. Only those of one subject need a choice, and
        // a code that is different for every series does not show the subject.
        let is_subject = |key: &&Key| {
            let is_serial = key.heading.is_code() && self.groups(&[key]) == self.count;
            key.is_text
                && !key.heading.is_qualifier()
                && !is_serial
                && (self.varies(key) || key.heading.names_series() > 0)
        };
        let subjects: Vec<&Key> = self.others.iter().filter(is_subject).collect();
        let mut units = self.others.iter().filter(|key| key.heading.is_qualifier());
        match units.find(|unit| !subjects.is_empty() && self.splits(unit, &subjects)) {
            Some(unit) => Err(unit.refusal()),
            None => Ok(()),
        }
    }

    /// Where names are equal, another key must be chosen from, or a line's number is added.
    fn tell_apart(&self, named_by: &Key, names: &mut [Name]) -> Result<()> {
        let splitting = self
            .others
            .iter()
            .filter(|key| self.splits(key, &[named_by]));
        let Some(key) = splitting.min_by_key(|key| (!key.is_text, key.distinct().len())) else {
            return Ok(());
        };
        if key.is_text || self.groups(&[key]) < self.count {
            return Err(key.refusal());
        }

        let mut counts: HashMap<String, usize> = HashMap::new();
        names
            .iter()
            .for_each(|name| *counts.entry(name.text.clone()).or_default() += 1);
        for (name, number) in names
            .iter_mut()
            .zip(&key.values)
            .filter(|(name, _)| counts[&name.text] > 1)
        {
            name.text = format!("{}_{number}", name.text);
        }
        Ok(())
    }

    /// Into how many groups the series fall by some keys and the chosen ones.
    fn groups(&self, keys: &[&Key]) -> usize {
        let values = |series: usize| {
            let keys = self.chosen.iter().chain(keys.iter().copied());
            keys.map(|key| &key.values[series]).collect::<Vec<_>>()
        };
        (0..self.count).map(values).collect::<HashSet<_>>().len()
    }

    fn splits(&self, key: &Key, others: &[&Key]) -> bool {
        self.groups(&[others, &[key]].concat()) > self.groups(others)
    }

    fn varies(&self, key: &Key) -> bool {
        self.splits(key, &[])
    }
}
