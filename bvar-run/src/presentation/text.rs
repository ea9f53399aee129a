//! Numbers and lists for people.

/// A number with about four significant digits.
pub fn number(value: f64) -> String {
    significant(value, 4)
}

/// A number, and its standard error with two digits in brackets.
pub fn with_standard_error(value: f64, error: f64) -> String {
    format!("{} ({})", number(value), significant(error, 2))
}

fn significant(value: f64, digits: usize) -> String {
    match value.abs() {
        size if size.is_nan() => "–".into(),
        0.0 => "0".into(),
        size if (1e-4..1e7).contains(&size) => {
            format!(
                "{value:.*}",
                (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize
            )
        }
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// Formats numbers of one kind alike, with enough decimals to show differences of a hundredth of
/// `spread`.
pub fn at_resolution(spread: f64) -> impl Fn(f64) -> String {
    move |value| {
        if (1e-4..1e7).contains(&spread) && value.abs() < 1e15 {
            format!(
                "{value:.*}",
                (2.0 - spread.log10().floor()).max(0.0) as usize
            )
        } else {
            number(value)
        }
    }
}

/// The first few of some items, between commas.
pub fn some_of(items: impl IntoIterator<Item = impl ToString>) -> String {
    const SHOWN: usize = 5;
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items
        .split_at_checked(SHOWN)
        .filter(|(_, rest)| rest.len() > 1)
    {
        Some((shown, rest)) => format!("{} and {} more", shown.join(", "), rest.len()),
        None => items.join(", "),
    }
}
