//! The number of lags, or the request to choose it.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::str::FromStr;
use toml::Value;

const EXPECTED: &str = "expected a whole number or \"auto\"";

/// The number of lags. A model file has a number or `"auto"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lags {
    /// This number of lags.
    Fixed(usize),
    /// As many as have the greatest marginal likelihood.
    Auto,
}

impl FromStr for Lags {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "auto" => Ok(Self::Auto),
            _ => text.parse().map(Self::Fixed).map_err(|_| EXPECTED),
        }
    }
}

impl Serialize for Lags {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Fixed(lags) => lags.serialize(serializer),
            Self::Auto => serializer.serialize_str("auto"),
        }
    }
}

impl<'de> Deserialize<'de> for Lags {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(word) if word == "auto" => Ok(Self::Auto),
            other => other
                .try_into()
                .map(Self::Fixed)
                .map_err(|_| D::Error::custom(EXPECTED)),
        }
    }
}
