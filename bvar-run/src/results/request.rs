//! Options by name, for front ends.

use super::checks::CheckOptions;
use super::extras::ReportOptions;
use super::forecast::{ForecastOptions, Minus};
use super::shocks::{Cumulate, HistoryOptions, Impact, ResponseOptions, ShareOptions};
use super::shocks::{Instrument, Scheme, ShockOptions};
use super::style::TableOptions;
use crate::error::{Error, Result};
use crate::model::source::Source;
use crate::model::spec::restrictions::{self, Places};
use crate::model::spec::values::{Seed, Text, Texts};
use crate::model::spec::{Keys, OPTIONS, ReadingSpec};
use bvar_eval::forecast::Event;
use serde::Serialize;
use toml::{Table, Value};

/// The keys that each choose a scheme.
const SCHEMES: [&str; 4] = ["long_run", "restrictions", "max_share", "generalised"];
/// The other keys that say which shocks are meant.
const OF_SHOCKS: [&str; 7] = [
    "order",
    "shock",
    "date",
    "draws",
    "tries",
    "plain_search",
    "move_block",
];
const OF_SCENARIOS: [&str; 7] = [
    "driven_by",
    "reweight",
    "nowcast",
    "levels",
    "frequency",
    "drop_explosive",
    "freeze_coefficients",
];

/// What is asked of a [`Run`](crate::Run), with the keys that the command's flags spell. Each
/// method turns it into the options of one result, and refuses a key that does not apply.
///
/// ```
/// use bvar_run::Request;
/// use std::collections::BTreeMap;
///
/// let options = Request::new(&BTreeMap::from([("max_share", "gdp:40")]))?.responses()?;
/// assert_eq!(options.horizon, 20);
/// # Ok::<(), bvar_run::Error>(())
/// ```
#[derive(Debug)]
pub struct Request {
    keys: Keys,
    given: Option<Source>,
    instrument: Option<Source>,
    minus: Option<Minus>,
    data: Option<Source>,
}

impl Request {
    /// From anything that serialises as a table. A key that is false or empty counts as not given.
    pub fn new(keys: &impl Serialize) -> Result<Self> {
        let mut table = Table::try_from(keys).map_err(Error::specification)?;
        table.retain(|key, value| {
            value.as_bool() != Some(false)
                && (key == "missing" || value.as_array().is_none_or(|list| !list.is_empty()))
        });
        Ok(Self {
            keys: Keys::new(OPTIONS, table),
            given: None,
            instrument: None,
            minus: None,
            data: None,
        })
    }

    /// The table of a scenario.
    pub fn given(self, given: Option<Source>) -> Self {
        Self { given, ..self }
    }

    /// The table of an instrument.
    pub fn instrument(self, instrument: Option<Source>) -> Self {
        Self { instrument, ..self }
    }

    /// What a scenario is compared with.
    pub fn minus(self, minus: Option<Minus>) -> Self {
        Self { minus, ..self }
    }

    /// A newer file of the series.
    pub fn data(self, data: Option<Source>) -> Self {
        Self { data, ..self }
    }

    /// For [`Run::tables`](crate::Run::tables). It goes with any of the others, and comes first.
    pub fn tables(&mut self) -> Result<TableOptions> {
        Ok(TableOptions {
            quantiles: self.numbers("quantiles")?,
            show: self.names("show")?,
            labels: self.keys.optional("labels")?.unwrap_or_default(),
            units: self.keys.optional("units")?.unwrap_or_default(),
        })
    }

    /// For a [`Pool`](crate::Pool). It comes before the options of the result.
    pub fn weights(&mut self) -> Result<Vec<f64>> {
        self.numbers("weights")
    }

    /// For [`Run::probabilities`](crate::Run::probabilities): the keys `event` and `lasting`. It
    /// comes before the options of the forecast.
    pub fn events(&mut self) -> Result<Vec<Event>> {
        let lasting = self.keys.optional("lasting")?.unwrap_or(1);
        let event = |text: &String| Ok(text.parse::<Event>()?.lasting(lasting)?);
        self.names("event")?.iter().map(event).collect()
    }

    /// For [`Run::news`](crate::Run::news): the newer file, the target, and how to read the file.
    pub fn news(mut self) -> Result<(Source, String, ReadingSpec)> {
        let Text(target) = self.keys.required("target")?;
        let reading = ReadingSpec::read(&mut self.keys)?;
        let newer = self
            .data
            .take()
            .ok_or_else(|| Error::specification("news needs a newer file; give one"))?;
        self.finish_without_scenario((newer, target, reading))
    }

    /// For a result that has no options of its own.
    pub fn nothing(self) -> Result<()> {
        self.finish_without_scenario(())
    }

    /// For [`Run::forecast`](crate::Run::forecast).
    pub fn forecast(mut self) -> Result<ForecastOptions> {
        if self.names_shocks() && !self.keys.has("driven_by") {
            return Err(Error::specification(
                "how shocks are identified matters only to a scenario that some of them drive; \
                 name those with `driven_by = …`",
            ));
        }
        let options = self.read_forecast()?;
        self.keys.finish().map(|_| options)
    }

    /// For [`Run::responses`](crate::Run::responses).
    pub fn responses(mut self) -> Result<ResponseOptions> {
        let options = self.read_responses()?;
        self.finish_without_scenario(options)
    }

    /// For [`Run::variance_shares`](crate::Run::variance_shares).
    pub fn shares(mut self) -> Result<ShareOptions> {
        let options = ShareOptions {
            shocks: self.read_all_shocks()?,
            horizon: self.keys.or("horizon", ShareOptions::default().horizon)?,
            cumulate: self.read_cumulate()?,
        };
        self.finish_without_scenario(options)
    }

    /// For [`Run::history`](crate::Run::history) and [`Run::shocks`](crate::Run::shocks).
    pub fn shocks(mut self) -> Result<ShockOptions> {
        let options = self.read_all_shocks()?;
        self.finish_without_scenario(options)
    }

    /// For [`Run::history_with`](crate::Run::history_with).
    pub fn history(mut self) -> Result<HistoryOptions> {
        let options = HistoryOptions {
            shocks: self.read_all_shocks()?,
            from: self.keys.text("from")?,
            without: self.names("without")?,
        };
        self.finish_without_scenario(options)
    }

    /// For [`Run::check`](crate::Run::check).
    pub fn check(mut self) -> Result<CheckOptions> {
        let options = CheckOptions {
            draws: self.keys.optional("draws")?,
            seed: self.keys.optional("seed")?.map(|Seed(seed)| seed),
        };
        self.finish_without_scenario(options)
    }

    /// For [`Run::report`](crate::Run::report): the shocks and the scenario that any key speaks of.
    pub fn report(mut self) -> Result<ReportOptions> {
        let has_scenario = self.scenario_file().is_some() || self.has_any(&OF_SCENARIOS);
        let has_shocks = self.names_shocks()
            || self.has_any(&["impact", "cumulate", "minus_date", "across_dates"])
            || (self.keys.has("horizon") && !has_scenario);
        let has_tables = self.has_any(&["show", "labels", "units"]);
        let mut options = ReportOptions {
            tables: has_tables.then(|| self.tables()).transpose()?,
            scenario: Some(self.read_forecast()?).filter(|_| has_scenario),
            responses: Some(self.read_responses()?).filter(|_| has_shocks),
        };
        if let Some(responses) = &mut options.responses {
            // Beside `cumulate`, the key is about the scenario alone.
            responses.levels &= !self.keys.has("cumulate");
        }
        self.keys.finish().map(|_| options)
    }

    fn has_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.keys.has(key))
    }

    /// The key of a file that only a forecast reads, if there is one.
    fn scenario_file(&self) -> Option<&'static str> {
        let files = [
            ("given", self.given.is_some()),
            ("minus", self.minus.is_some()),
            ("data", self.data.is_some()),
        ];
        files
            .into_iter()
            .find_map(|(key, is_there)| is_there.then_some(key))
    }

    /// One number, or a list.
    fn numbers(&mut self, key: &'static str) -> Result<Vec<f64>> {
        match self.keys.peek(key) {
            Some(Value::Float(_) | Value::Integer(_)) => Ok(vec![self.keys.required(key)?]),
            _ => Ok(self.keys.optional(key)?.unwrap_or_default()),
        }
    }

    fn names_shocks(&self) -> bool {
        self.instrument.is_some() || self.has_any(&SCHEMES) || self.has_any(&OF_SHOCKS)
    }

    fn finish_without_scenario<T>(self, options: T) -> Result<T> {
        if let Some(key) = self.scenario_file() {
            return Err(Error::specification(format!(
                "`{key} = …` is for forecasts and reports; remove it"
            )));
        }
        self.keys.finish().map(|_| options)
    }

    fn names(&mut self, key: &'static str) -> Result<Vec<String>> {
        Ok(self
            .keys
            .optional(key)?
            .map_or(Vec::new(), |Texts(names)| names))
    }

    fn is_set(&mut self, key: &'static str) -> Result<bool> {
        Ok(self.keys.optional(key)?.unwrap_or(false))
    }

    fn read_forecast(&mut self) -> Result<ForecastOptions> {
        Ok(ForecastOptions {
            horizon: self.keys.optional("horizon")?,
            given: self.given.clone(),
            reading: ReadingSpec::read(&mut self.keys)?,
            driven_by: self.names("driven_by")?,
            shocks: self.read_shocks()?,
            nowcast: self.is_set("nowcast")?,
            levels: self.is_set("levels")?,
            frequency: self.keys.optional("frequency")?,
            drop_explosive: self.is_set("drop_explosive")?,
            freeze_coefficients: self.is_set("freeze_coefficients")?,
            reweight: self.is_set("reweight")?,
            minus: self.minus.clone(),
            data: self.data.clone(),
            seed: self.keys.optional("seed")?.map(|Seed(seed)| seed),
        })
    }

    fn read_responses(&mut self) -> Result<ResponseOptions> {
        let impact = match self.keys.optional::<Value>("impact")? {
            None => Impact::StandardDeviation,
            Some(Value::Table(table)) if table.len() == 1 => {
                let by_series: std::collections::BTreeMap<String, f64> =
                    self.keys.required("impact")?;
                by_series
                    .into_iter()
                    .next()
                    .map_or(Impact::StandardDeviation, |(series, size)| {
                        Impact::On(series, size)
                    })
            }
            Some(_) => Impact::OnItsSeries(self.keys.required("impact")?),
        };
        Ok(ResponseOptions {
            shocks: self.read_shocks()?,
            only: self.names("shock")?,
            horizon: self
                .keys
                .or("horizon", ResponseOptions::default().horizon)?,
            impact,
            cumulate: self.read_cumulate()?,
            levels: self.is_set("levels")?,
            minus_date: self.keys.optional("minus_date")?.map(|Text(date)| date),
            across_dates: self.keys.optional("across_dates")?,
        })
    }

    fn read_cumulate(&mut self) -> Result<Cumulate> {
        match self.keys.optional::<Value>("cumulate")? {
            Some(Value::Boolean(_)) => Ok(Cumulate::All),
            _ => self.names("cumulate").map(Cumulate::Series),
        }
    }

    /// For a result that has every shock.
    fn read_all_shocks(&mut self) -> Result<ShockOptions> {
        if self.instrument.is_none() && self.keys.has("shock") {
            return Err(Error::specification(
                "here `shock = …` only names the shock that `instrument = …` identifies; remove it",
            ));
        }
        self.read_shocks()
    }

    fn read_shocks(&mut self) -> Result<ShockOptions> {
        if self.has_any(&["tries", "plain_search"]) && !self.keys.has("restrictions") {
            return Err(Error::specification(
                "only `restrictions = …` has a search; remove `tries = …` and `plain_search = true`",
            ));
        }
        Ok(ShockOptions {
            scheme: self.read_scheme()?,
            tries: self.keys.optional("tries")?,
            plain_search: self.is_set("plain_search")?,
            move_block: self.is_set("move_block")?,
            date: self.keys.optional("date")?.map(|Text(date)| date),
            draws: self.keys.optional("draws")?,
            seed: self.keys.optional("seed")?.map(|Seed(seed)| seed),
        })
    }

    fn read_scheme(&mut self) -> Result<Scheme> {
        let mut chosen: Vec<&str> = SCHEMES
            .into_iter()
            .filter(|key| self.keys.has(key))
            .collect();
        chosen.extend(self.instrument.as_ref().map(|_| "instrument"));
        chosen.extend((self.keys.has("order") && !self.keys.has("long_run")).then_some("order"));
        if let [one, other, ..] = chosen[..] {
            let [one, other] = [one, other].map(|key| match self.keys.peek(key) {
                Some(Value::Boolean(true)) => format!("`{key} = true`"),
                _ => format!("`{key} = …`"),
            });
            return Err(Error::specification(format!(
                "{one} and {other} each identify shocks; choose one"
            )));
        }

        let order = self.names("order")?;
        let reading = ReadingSpec::read(&mut self.keys)?;
        if let Some(source) = self.instrument.clone() {
            return self.read_instrument(source, reading);
        }
        Ok(match self.keys.optional::<Value>("restrictions")? {
            Some(Value::String(path)) => Scheme::open(path)?,
            Some(Value::Table(sections)) => {
                Scheme::Restricted(restrictions::read(sections, &Places::default())?)
            }
            Some(_) => {
                return Err(Error::specification(
                    "`restrictions` must be a file, or a table with a section for each shock",
                ));
            }
            None if self.is_set("long_run")? => Scheme::LongRun(order),
            None if self.is_set("generalised")? => Scheme::Generalised,
            None => match self.keys.optional::<String>("max_share")? {
                Some(target) => Scheme::MaxShare(target.parse()?),
                None => Scheme::Cholesky(order),
            },
        })
    }

    /// `reading` is the scenario's, if there is one.
    fn read_instrument(&mut self, source: Source, reading: ReadingSpec) -> Result<Scheme> {
        let key = if self.keys.has("shock") || !self.keys.has("driven_by") {
            "shock"
        } else {
            "driven_by"
        };
        let [series] = &self.names(key)?[..] else {
            return Err(Error::specification(
                "an instrument identifies one shock; name the series that it raises with `shock = …`",
            ));
        };
        Ok(Scheme::Instrument(Box::new(Instrument {
            column: self.keys.optional("instrument_column")?,
            dates: self.keys.optional("instrument_dates")?,
            reading: if self.given.is_some() {
                ReadingSpec::default()
            } else {
                reading
            },
            ..Instrument::new(source, series)
        })))
    }
}
