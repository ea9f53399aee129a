//! From the pieces of a backtest to its tables, its page and its advice.

use super::outside::OutsideForecasts;
use super::record::{Part, Record};
use super::spec::{EQUAL_POOL, POOL};
use super::{advice, tables};
use crate::error::{Error, Result};
use crate::notice::Notice;
use crate::presentation::pages::backtest::{self as page, Content, Rival};
use crate::studies::conclusion::Conclusion;
use crate::studies::manifest::StudyManifest;
use bvar_core::data::find_name;
use bvar_eval::backtest::{
    MarginalLikelihood, Outside, Overall, Pool, Prediction, Scores, Weighting,
};

/// A model, a pool or outside forecasts, with their scores against the first model.
pub(super) struct Row {
    pub name: String,
    pub predictions: Vec<Prediction>,
    pub scores: Scores,
    /// Whether it was asked for. Only then does `forecasts.csv` have it.
    pub is_listed: bool,
    pub source: Source,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Fitted,
    Pooled,
    /// Point forecasts only, for some of the outcomes.
    Outside,
}

/// Each model's name, with its marginal likelihood.
pub(super) type MarginalLikelihoods<'a> = Vec<(&'a str, MarginalLikelihood)>;

impl Row {
    pub fn at(&self, horizon: usize) -> Option<&Overall> {
        self.scores
            .overall()
            .iter()
            .find(|all| all.horizon == horizon)
    }

    pub fn has_densities(&self) -> bool {
        self.source != Source::Outside
    }

    fn outside(forecasts: &OutsideForecasts, benchmark: &[Prediction]) -> Result<Self> {
        let outside = Outside::new(benchmark, |origin, series, horizon| {
            forecasts.mean(origin, series, horizon)
        });
        Ok(Self {
            name: forecasts.name.clone(),
            predictions: outside.predictions().to_vec(),
            scores: outside.scores()?,
            is_listed: true,
            source: Source::Outside,
        })
    }
}

pub(in crate::studies) fn conclude(
    study: &StudyManifest,
    pieces: Vec<Vec<Prediction>>,
) -> Result<Conclusion> {
    let record = Record::of(study)?;
    let parts = record.parts(study);
    let (rows, pool) = rows(&record, &parts, &pieces)?;
    let evidence: MarginalLikelihoods<'_> = (parts.iter())
        .filter(|part| !part.marginal_likelihood.is_empty())
        .map(|part| {
            (
                part.name,
                MarginalLikelihood::new(&pieces[part.marginal_likelihood.clone()].concat()),
            )
        })
        .collect();

    let mut files = vec![
        ("forecasts", tables::forecasts(&rows)),
        ("scores", tables::scores(&rows)),
    ];
    if let Some(pool) = &pool {
        files.push(("pool_weights", tables::pool_weights(&study.names, pool)));
    }
    let table = tables::overview(&rows);
    let advice = advice::by_horizon(&rows)?;
    let legend = advice::legend(&rows);
    let mut overview = format!(
        "{}.\nGains are over `{}`, averaged over the series; positive is better.\n\n{table}\n{}\n",
        study.description,
        rows[0].name,
        [&advice[..], &legend].concat().join("\n"),
    );

    let comparison = (!evidence.is_empty()).then(|| {
        files.push((
            "marginal_likelihood",
            tables::marginal_likelihood(&evidence),
        ));
        let table = tables::evidence_overview(&evidence);
        let sentence = advice::by_evidence(&evidence, &record.start);
        overview += &format!("\n{table}\n{sentence}\n");
        (table, sentence)
    });

    let warnings = advice::warnings(&rows, &evidence);
    let rivals: Vec<Rival<'_>> = rows
        .iter()
        .map(|row| Rival {
            name: &row.name,
            scores: &row.scores,
            predictions: row.has_densities().then_some(&row.predictions[..]),
        })
        .collect();
    let page = page::render(&Content {
        description: &study.description,
        rivals: &rivals,
        overview: &table,
        advice: &advice,
        legend: &legend,
        evidence: comparison.as_ref(),
        warnings: &warnings,
    })?;
    Ok(Conclusion {
        tables: files,
        overview,
        page,
        notices: warnings.into_iter().map(Notice::warning).collect(),
    })
}

/// Also returns the pool that was asked for.
fn rows(
    record: &Record,
    parts: &[Part<'_>],
    pieces: &[Vec<Prediction>],
) -> Result<(Vec<Row>, Option<Pool>)> {
    let models: Vec<Vec<Prediction>> = parts
        .iter()
        .map(|part| pieces[part.forecasts.clone()].concat())
        .collect();
    let benchmark = models
        .first()
        .filter(|first| !first.is_empty())
        .ok_or_else(|| {
            Error::specification(
                "no scored series has a value at these dates and horizons; start earlier",
            )
        })?;
    let row = |name: &str, predictions: &[Prediction], is_listed, source| {
        Scores::new(predictions, benchmark).map(|scores| Row {
            name: name.to_owned(),
            predictions: predictions.to_vec(),
            scores,
            is_listed,
            source,
        })
    };

    let mut rows = Vec::new();
    for (k, (part, own)) in parts.iter().zip(&models).enumerate() {
        rows.push(row(
            part.name,
            own,
            k < record.listed_models,
            Source::Fitted,
        )?);
    }

    let listed: Vec<&[Prediction]> = models
        .iter()
        .take(record.listed_models)
        .map(Vec::as_slice)
        .collect();
    let delays = record.delays();
    let delay = |series: &str| {
        let own = delays
            .iter()
            .filter(|(name, _)| find_name(&[series], name).is_ok());
        own.map(|(_, rows)| *rows).max().unwrap_or(0)
    };
    let pool = record
        .pool
        .map(|weighting| Pool::new(&listed, weighting, delay))
        .transpose()?;
    if let Some(pool) = &pool {
        rows.push(row(POOL, pool.predictions(), true, Source::Pooled)?);
    }
    if record.pool == Some(Weighting::Optimal) {
        let equal = Pool::new(&listed, Weighting::Equal, delay)?;
        rows.push(row(EQUAL_POOL, equal.predictions(), false, Source::Pooled)?);
    }

    for forecasts in &record.outside {
        rows.push(Row::outside(forecasts, benchmark)?);
    }
    Ok((rows, pool))
}
