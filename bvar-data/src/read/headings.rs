//! What the heading of a column says about it. Headings guide a reading; the content must bear it
//! out.

use super::grid::Cell;

const DATES: &str = "day qdate mdate yq date dates datum fecha sasdate time period periode \
                     période year jahr année quarter qtr quartal trimestre month monat mois";
const DATE_PHRASES: [&str; 6] = [
    "observation date",
    "time period",
    "ref date",
    "obs date",
    "reference period",
    "time code",
];
const PLACES: &str = "country countries countrycode countryname geo geoname geofips geopolitical \
                      area region location state province nation economy entity iso iso2 iso3 \
                      iso2c iso3c ifscode land pays";
const QUALIFIERS: &str = "unit units uom adj adjustment seasonal freq frequency attribute currency";
/// What may not change along a series: as text, and as a number.
const UNITS: &str = "unit units uom einheit unité unite unidad unità currency währung adj \
                     adjustment seasonal scalar scale";
const MULTIPLIERS: &str = "mult multiplier powercode scalar magnitude";
const CODES: &str = "code id key no number num ref vector coordinate line cdid";
const SERIES: &str =
    "variable series indicator measure item subject ticker mnemonic title concept transaction";
const LABELS: &str = "name description label key code symbol";
/// What is said of one observation, or of a whole download.
const REMARKS: &str = "status flag flags conf note notes comment footnote footnotes decimals \
                       update updated release released published publication realtime vintage \
                       structure dataflow action";

/// The words of a heading, in lower case. In `FREQ: Frequency` the code is enough.
pub struct Heading(Vec<String>);

impl Heading {
    pub fn new(text: &str) -> Self {
        let text = &text[..text.floor_char_boundary(100)];
        let code = text.split(':').next().unwrap_or(text).to_lowercase();
        let words = code
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty());
        Self(words.map(String::from).collect())
    }

    pub fn names_dates(cell: &Cell) -> bool {
        let Cell::Text(text) = cell else { return false };
        if !text.starts_with(char::is_alphabetic) {
            return false;
        }
        let heading = Self::new(text);
        (heading.0.len() == 1 && heading.has(DATES))
            || DATE_PHRASES.contains(&heading.0.join(" ").as_str())
    }

    /// The column of numbers in an SDMX file.
    pub fn is_observation(&self) -> bool {
        self.0 == ["obs", "value"] || self.0 == ["obsvalue"] || self.0 == ["observation", "value"]
    }

    pub fn is_value(&self) -> bool {
        self.is_observation()
            || (self.0.len() == 1 && self.has("value values val wert valeur valor datavalue"))
    }

    pub fn is_place(&self) -> bool {
        self.has(PLACES)
    }

    /// A unit or another variant, of which a model wants one.
    pub fn is_qualifier(&self) -> bool {
        self.has(QUALIFIERS)
    }

    pub fn is_remark(&self) -> bool {
        self.has(REMARKS)
    }

    /// The unit of each value, where the column has text.
    pub fn is_unit(&self) -> bool {
        self.has(UNITS) || self.is_multiplier()
    }

    /// The power of ten or the base period of each value.
    pub fn is_multiplier(&self) -> bool {
        let is_bare = |word: &String| {
            [UNITS, CODES, MULTIPLIERS]
                .iter()
                .any(|list| is_in(word, list))
        };
        (self.has(MULTIPLIERS) && self.0.iter().all(is_bare))
            || matches!(&*self.0.join(" "), "base per" | "base period" | "base year")
    }

    /// The flags of each value. Among those of confidentiality, `F` means free.
    pub fn is_status(&self) -> bool {
        (self.has("status flag flags") && !self.has("conf confidentiality")) || self.0 == ["a", "f"]
    }

    pub fn is_of_observation(&self) -> bool {
        self.has("obs observation")
    }

    pub fn is_forecast(&self) -> bool {
        self.has("forecast projection projected")
    }

    /// SDMX's first day of the year that its periods count from.
    pub fn is_start_of_year(&self) -> bool {
        self.0 == ["reporting", "year", "start", "day"]
    }

    /// The last date of each series that is no forecast.
    pub fn is_last_actual(&self) -> bool {
        let words = self.0.join(" ");
        words == "estimates start after" || words.starts_with("latest actual")
    }

    pub fn is_data_set(&self) -> bool {
        matches!(&*self.0.concat(), "dataset" | "table")
    }

    pub fn is_fiscal(&self) -> bool {
        self.has("fiscal fy")
    }

    pub fn is_code(&self) -> bool {
        self.has(CODES)
    }

    /// Whether it says no more than `Country Code` or `id` does, so that its numbers are no data.
    pub fn is_identifier(&self) -> bool {
        let is_bare = |word: &String| [PLACES, CODES].iter().any(|list| is_in(word, list));
        !self.0.is_empty() && self.0.iter().all(is_bare)
    }

    /// How surely it heads the names of series: 2, 1 or 0.
    pub fn names_series(&self) -> u8 {
        match () {
            () if self.is_place() || self.is_qualifier() || self.is_remark() => 0,
            () if self.has(SERIES) => 2,
            () => self.has(LABELS).into(),
        }
    }

    fn has(&self, list: &str) -> bool {
        self.0.iter().any(|word| is_in(word, list))
    }
}

fn is_in(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}
