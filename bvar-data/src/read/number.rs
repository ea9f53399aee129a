//! Numbers and missing values, as spreadsheets and statistics packages print them.

const MISSING: [&str; 32] = [
    "", ".", "..", "...", "…", "-", "--", "–", "—", ":", "?", "na", "n/a", "n.a.", "n.a", "#n/a",
    "#na", "<na>", "#nv", "#n/d", "nan", "null", "none", "nd", "n.d.", "missing", "---", "....",
    "(na)", "(d)", "(x)", "\\n",
];

/// Agencies' letters for provisional, revised, estimated and the like. None is a multiplier.
const FLAGS: &str = "bcdefinprsuz";

const FORECASTS: [&str; 9] = [
    "forecast",
    "forecasts",
    "forecast value",
    "projection",
    "projections",
    "projected",
    "proj",
    "prognose",
    "prévision",
];

/// A cell's text and the flag after it, as in `1.7 p`, `1.7 (r)`, `1.7e` and `1.7*`.
pub(super) fn split_flag(text: &str) -> Option<(&str, &str)> {
    let is_flag = |letters: &str| {
        (1..=3).contains(&letters.len())
            && letters != "bn"
            && letters.chars().all(|letter| FLAGS.contains(letter))
    };
    let rest = if let Some(inside) = text.strip_suffix([')', ']']) {
        let (rest, letters) = inside.rsplit_once(['(', '['])?;
        is_flag(&letters.to_lowercase()).then_some(rest)?
    } else {
        let rest = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || "*†‡".contains(c));
        let flag = &text[rest.len()..];
        // Next to a number, or in capitals, most letters could be a unit.
        let is_plain = matches!(
            flag,
            "p" | "r" | "e" | "P" | "R" | "E" | "*" | "**" | "†" | "‡"
        );
        (is_plain || (rest.ends_with([' ', ':']) && is_flag(flag))).then_some(rest)?
    };
    Some((rest.trim_end(), text[rest.len()..].trim())).filter(|(rest, _)| !rest.is_empty())
}

/// Whether flags, or a mark beside a date, say that a value is a forecast.
pub(super) fn flags_forecast(flags: &str) -> bool {
    let letters = flags.trim_matches(|c: char| " .()[]".contains(c));
    let are_flags = letters.len() <= 3 && letters.chars().all(|letter| FLAGS.contains(letter));
    letters == "F" || (are_flags && letters.contains('f')) || says_forecast(letters)
}

/// Whether it is such a word, alone or after one other, as in `Staff projection` and
/// `F: Forecast value`.
pub(super) fn says_forecast(text: &str) -> bool {
    let is_word = |text: &str| FORECASTS.iter().any(|word| text.eq_ignore_ascii_case(word));
    let text = text.trim_end_matches([':', '.']);
    is_word(text) || text.split_once(' ').is_some_and(|(_, rest)| is_word(rest))
}

pub(super) fn is_missing(text: &str) -> bool {
    // After such a marker, any flag says why the value is missing.
    let flagged =
        text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || " @|()[]*†‡".contains(c));
    is_marker(text) || (text.starts_with([':', '.']) && is_marker(flagged))
}

fn is_marker(text: &str) -> bool {
    MISSING
        .iter()
        .any(|marker| text.eq_ignore_ascii_case(marker))
}

/// Reads a number with optional thousands separators, currency or percent sign, and a minus or
/// parentheses, and a flag.
pub(super) fn parse(text: &str, decimal: char) -> Option<f64> {
    without_flag(text, decimal).or_else(|| without_flag(split_flag(text)?.0, decimal))
}

fn without_flag(text: &str, decimal: char) -> Option<f64> {
    if decimal == '.'
        && let Ok(value) = text.parse::<f64>()
    {
        return value.is_finite().then_some(value);
    }
    if !text.chars().any(char::is_numeric) {
        return None;
    }

    // East Asian keyboards type digits and signs in full width.
    let narrow =
        |c: char| char::from_u32(u32::from(c).wrapping_sub(0xFEE0)).filter(char::is_ascii_graphic);
    if text.chars().any(|c| narrow(c).is_some()) {
        return without_flag(
            &text
                .chars()
                .map(|c| narrow(c).unwrap_or(c))
                .collect::<String>(),
            decimal,
        );
    }
    let bare = |text| str::trim_matches(text, |c: char| c.is_whitespace() || "%$€£¥".contains(c));
    let text = bare(text);
    let negated = text
        .strip_prefix(['-', '−', '–'])
        .or(text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let text = bare(negated.unwrap_or_else(|| text.strip_prefix('+').unwrap_or(text)));
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole
        .split(|c: char| c.is_whitespace() || ".,'’".contains(c))
        .collect();
    let grouped_well = match groups[..] {
        // Indian numbers have inner groups of two.
        [first, ref inner @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && (inner.iter().all(|group| group.len() == 3)
                    || inner.iter().all(|group| group.len() == 2))
        }
        _ => true,
    };
    let digits = groups.concat();
    if !grouped_well
        || !digits
            .bytes()
            .chain(fraction.bytes())
            .all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let value: f64 = format!("{digits}.{fraction}e{}", exponent.replace('−', "-"))
        .parse()
        .ok()?;
    value
        .is_finite()
        .then_some(if negated.is_some() { -value } else { value })
}
