//! The table and the page of a risk study.

use super::conclusion::Conclusion;
use super::manifest::StudyManifest;
use crate::error::Result;
use crate::presentation::Cell::Text;
use crate::presentation::pages;
use crate::presentation::text::with_standard_error;
use crate::presentation::{ResultTable, TextTable};
use bvar_eval::risk::{Replication, Risk};

pub fn conclude(study: &StudyManifest, pieces: Vec<Vec<Replication>>) -> Result<Conclusion> {
    let risks = Risk::from_replications(&study.names, &pieces.concat())?;
    let mut table = ResultTable::new("estimator,loss,risk,standard_error");
    for one in &risks {
        table.push(
            &[Text(&one.estimator), Text(&one.loss)],
            &[one.risk, one.standard_error],
        );
    }

    let by_estimator: Vec<&[Risk]> = risks.chunks(risks.len() / study.names.len()).collect();
    let is_gain = |one: &Risk| one.loss.starts_with("forecast_gain");
    let losses = overview(&by_estimator, |one| !is_gain(one));
    let gains = overview(&by_estimator, is_gain);
    Ok(Conclusion {
        tables: vec![("risks", table)],
        overview: format!(
            "Risks over {}, with standard errors; smaller is better.\n\n{losses}\nOne-step \
             forecast gains over least squares, in percent.\n\n{gains}\n",
            study.description
        ),
        page: pages::risk::render(&study.description, &by_estimator)?,
        notices: Vec::new(),
    })
}

/// A row for each estimator, and a column for each loss that is shown.
fn overview(by_estimator: &[&[Risk]], is_shown: impl Fn(&Risk) -> bool) -> TextTable {
    let losses = by_estimator[0]
        .iter()
        .filter(|one| is_shown(one))
        .map(|one| one.loss.as_str());
    let mut table = TextTable::new(1, ["estimator"].into_iter().chain(losses));
    for own in by_estimator {
        let cells = own
            .iter()
            .filter(|one| is_shown(one))
            .map(|one| with_standard_error(one.risk, one.standard_error));
        table.push([own[0].estimator.clone()].into_iter().chain(cells));
    }
    table
}
