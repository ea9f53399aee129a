//! Finding a series by the name that a user typed.

use crate::{Error, Result};

/// The position of `wanted` among `names`. Letter case is ignored where that leaves one match. For
/// a name that is not there, the error has a close one or the choices.
pub fn find_name(names: &[impl AsRef<str>], wanted: &str) -> Result<usize> {
    let names = || names.iter().map(AsRef::as_ref);
    if let Some(exact) = names().position(|name| name == wanted) {
        return Ok(exact);
    }
    let folded = wanted.trim().to_lowercase();
    let matches: Vec<_> = names()
        .enumerate()
        .filter(|(_, name)| name.to_lowercase() == folded)
        .collect();
    match matches[..] {
        [(index, _)] => Ok(index),
        [(_, first), (_, second), ..] => Err(Error::Data(format!(
            "`{wanted}` could be `{first}` or `{second}`; type it in its exact letter case"
        ))),
        [] => {
            let hint = suggestion(names(), wanted);
            Err(Error::Data(format!(
                "there is no series `{wanted}`; {hint}"
            )))
        }
    }
}

/// The candidate that looks most like `wanted`.
pub fn nearest_name<'a>(
    candidates: impl IntoIterator<Item = &'a str>,
    wanted: &str,
) -> Option<&'a str> {
    let folded = |name: &str| name.chars().take(100).collect::<String>().to_lowercase();
    let likeness = |name| (strsim::jaro_winkler(&folded(name), &folded(wanted)), name);
    candidates
        .into_iter()
        .map(likeness)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|best| best.1)
}

/// The nearest name among the candidates that `wanted` could be a slip for.
pub fn close_name<'a>(
    candidates: impl IntoIterator<Item = &'a str>,
    wanted: &str,
) -> Option<&'a str> {
    nearest_name(
        candidates.into_iter().filter(|name| is_close(name, wanted)),
        wanted,
    )
}

/// The end of a message about an unknown name: the candidate that was probably meant, or the
/// choices if none is close.
pub(crate) fn suggestion<'a>(
    candidates: impl IntoIterator<Item = &'a str>,
    wanted: &str,
) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match close_name(candidates.iter().copied(), wanted) {
        Some(near) => format!("did you mean `{near}`?"),
        None if candidates.is_empty() => "there is none to choose from".into(),
        None => format!("choose from {}", listed(candidates)),
    }
}

/// One slip in every three letters, or one name as a part of the other.
fn is_close(name: &str, wanted: &str) -> bool {
    let mut pair = [name, wanted].map(|text| {
        text.trim()
            .chars()
            .take(100)
            .collect::<String>()
            .to_lowercase()
    });
    pair.sort_by_key(|text| text.chars().count());
    let [shorter, longer] = &pair;
    let is_part = shorter.chars().count() >= 3 && longer.contains(shorter);
    is_part || 3 * strsim::damerau_levenshtein(shorter, longer) <= longer.chars().count()
}

/// The first few of some names, in backticks and between commas.
pub(crate) fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    const SHOWN: usize = 8;
    let mut names = names.into_iter();
    let shown: Vec<String> = names
        .by_ref()
        .take(SHOWN)
        .map(|name| format!("`{name}`"))
        .collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
