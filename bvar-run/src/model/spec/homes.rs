//! Where each shipped key belongs, so that a stray one gets good advice.

use crate::error::{Error, Result};
use bvar_core::data::close_name;
use toml::{Table, Value};

const TOP_KEYS: [&str; 11] = [
    "lags",
    "max_lags",
    "form",
    "intercept",
    "trend",
    "seasonal",
    "exogenous",
    "exclude",
    "training_rows",
    "block_exogenous",
    "steady_state",
];
const DATA_KEYS: [&str; 17] = [
    "columns",
    "from",
    "to",
    "transform",
    "transforms",
    "sheet",
    "separator",
    "decimal",
    "layout",
    "missing",
    "where",
    "frequency",
    "aggregation",
    "holes",
    "ragged",
    "late",
    "delay",
];
const SAMPLER_KEYS: [&str; 7] = [
    "draws",
    "max_sweeps",
    "burn",
    "thin",
    "chains",
    "seed",
    "method",
];
pub const VOLATILITY_KEYS: [&str; 8] = [
    "kind",
    "initial_mean",
    "floor",
    "degrees_of_freedom",
    "persistence",
    "start",
    "factors",
    "decay",
];
pub const PRIOR_KEYS: [&str; 35] = [
    "kind",
    "own_lag_mean",
    "scales",
    "shape",
    "concentration",
    "degrees_of_freedom",
    "intercept_tightness",
    "contemporaneous_tightness",
    "shrink_by_lag",
    "local_floor",
    "tightness",
    "lag_decay",
    "intercept_variance",
    "sum_of_coefficients",
    "sum_of_coefficients_target",
    "single_unit_root",
    "single_unit_root_without_constant",
    "variance_weight",
    "variance_repeats",
    "coefficient_rows",
    "rows",
    "mean",
    "regressor_covariance",
    "scale",
    "simulation",
    "variant",
    "weight",
    "covariance",
    "determinant_power",
    "gap_power",
    "exponent",
    "preset",
    "own_variance",
    "cross_ratio",
    "scale_power",
];

/// The top of the file has no name.
const SECTIONS: [(&str, &[&str]); 5] = [
    ("", &TOP_KEYS),
    ("data", &DATA_KEYS),
    ("prior", &PRIOR_KEYS),
    ("volatility", &VOLATILITY_KEYS),
    ("sampler", &SAMPLER_KEYS),
];

/// The sections that can have a key.
pub fn homes_of(key: &str) -> Vec<&'static str> {
    SECTIONS
        .into_iter()
        .filter(|(_, keys)| keys.contains(&key))
        .map(|(section, _)| section)
        .collect()
}

/// Puts each key into its section. The name of a prior or of a volatility stands for its `kind`.
pub fn sorted_into_sections(keywords: Table) -> Result<Table> {
    let mut file = Table::new();
    for (key, value) in keywords {
        let is_section = !key.is_empty() && SECTIONS.iter().any(|(section, _)| *section == key);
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
            value => (only_home(&key)?, Table::from_iter([(key.clone(), value)])),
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

fn only_home(key: &str) -> Result<&'static str> {
    let known = SECTIONS
        .iter()
        .flat_map(|(section, keys)| keys.iter().chain([section]))
        .copied();
    match homes_of(key)[..] {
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
