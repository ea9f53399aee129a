//! From the pieces of a backtest to its tables, its page and its advice.

use super::row::{MarginalLikelihoods, Row, Source};
use super::{advice, tables};
use crate::error::{Error, Result};
use crate::notice::Notice;
use crate::presentation::pages::backtest::{self as page, Content, Rival};
use crate::studies::backtest_record::{EQUAL_POOL, POOL, Part, Record};
use crate::studies::conclusion::Conclusion;
use crate::studies::manifest::StudyManifest;
use bvar_core::data::find_name;
use bvar_eval::backtest::{MarginalLikelihood, Pool, Prediction, Scores, Weighting};

pub(in crate::studies) fn conclude(
    study: &StudyManifest,
    pieces: Vec<Vec<Prediction>>,
) -> Result<Conclusion> {
    let record = Record::of(study)?;
    let parts = record.parts(study);
    let (rows, pool) = rows(&record, &parts, &pieces)?;
    let marginal_likelihoods: MarginalLikelihoods<'_> = (parts.iter())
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

    let comparison = (!marginal_likelihoods.is_empty()).then(|| {
        files.push((
            "marginal_likelihood",
            tables::marginal_likelihood(&marginal_likelihoods),
        ));
        let table = tables::marginal_likelihood_overview(&marginal_likelihoods);
        let sentence = advice::by_marginal_likelihood(&marginal_likelihoods, &record.start);
        overview += &format!("\n{table}\n{sentence}\n");
        (table, sentence)
    });

    let warnings = advice::warnings(&rows, &marginal_likelihoods);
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
        marginal_likelihoods: comparison.as_ref(),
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
