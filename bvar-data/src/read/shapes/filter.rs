//! Keeping the rows of one country, unit or the like.

use crate::read::settings::Reading;
use crate::series::suggestion;
use crate::{Error, Result};
use std::borrow::Cow;
use std::collections::BTreeSet;

struct Condition {
    column: usize,
    heading: String,
    values: Vec<String>,
}

/// The reader's filters whose columns a table has.
pub struct Filter(Vec<Condition>);

/// In any letter case. For `US: United States`, either part will do.
fn same(found: &str, wanted: &str) -> bool {
    let folded = |text| str::trim(text).chars().flat_map(char::to_lowercase);
    let mut names = std::iter::once(found).chain(found.splitn(2, ':'));
    names.any(|name| folded(name).eq(folded(wanted)))
}

impl Filter {
    pub fn new<'a>(
        headings: impl Iterator<Item = (usize, &'a str)>,
        reading: &mut Reading<'_>,
    ) -> Self {
        let headings: Vec<(usize, &str)> = headings.collect();
        reading
            .keys
            .extend(headings.iter().map(|(_, heading)| heading.to_string()));

        let mut conditions = Vec::new();
        for (wanted, values) in &reading.reader.filters {
            // A file may have both `MEASURE` and `Measure`.
            let exact = headings.iter().find(|(_, heading)| heading == wanted);
            if let Some(&(column, heading)) =
                exact.or_else(|| headings.iter().find(|(_, heading)| same(heading, wanted)))
            {
                reading.filtered.insert(wanted.clone());
                conditions.push(Condition {
                    column,
                    heading: heading.into(),
                    values: values.clone(),
                });
            }
        }
        Self(conditions)
    }

    pub fn has(&self, column: usize) -> bool {
        self.0.iter().any(|condition| condition.column == column)
    }

    /// The rows that meet every condition, of which there is at least one.
    pub fn apply<T>(
        &self,
        mut rows: Vec<T>,
        text: impl Fn(&T, usize) -> Cow<'_, str>,
        reading: &mut Reading<'_>,
    ) -> Result<Vec<T>> {
        for condition in &self.0 {
            let found: BTreeSet<String> = rows
                .iter()
                .map(|row| text(row, condition.column).into_owned())
                .collect();
            let kept = condition.among(&found)?;
            if found.contains("") && !kept.contains("") {
                reading.notes.push(format!(
                    "rows that have nothing for `{}` are left out; fill it in if they belong to \
                     the rows above them",
                    condition.heading
                ));
            }
            rows.retain(|row| kept.contains(&*text(row, condition.column)));
        }
        Ok(rows)
    }
}

impl Condition {
    /// The values that are meant. One that is not there may be several between commas.
    fn among<'a>(&self, found: &'a BTreeSet<String>) -> Result<BTreeSet<&'a str>> {
        let matches = |wanted: &str| {
            found
                .iter()
                .filter(|value| same(value, wanted))
                .map(String::as_str)
                .collect::<Vec<_>>()
        };
        let mut kept = BTreeSet::new();
        for value in &self.values {
            let parts: Vec<&str> = if matches(value).is_empty() {
                value.split(',').collect()
            } else {
                vec![value]
            };
            for part in parts {
                if matches(part).is_empty() {
                    let hint = suggestion(found.iter().map(String::as_str), part);
                    return Err(Error::Data(format!(
                        "no row has `{part}` for `{}`; {hint}",
                        self.heading
                    )));
                }
                kept.extend(matches(part));
            }
        }
        Ok(kept)
    }
}
