//! Where each series was heading, as a table and as charts.

use super::cautions;
use super::style::Style;
use crate::error::Result;
use crate::notice::Notice;
use crate::presentation::{Chart, Picture, ResultTable, columns};
use bvar_core::draws::INTERCEPT;
use bvar_core::{Design, Posterior, Progress};
use bvar_eval::{Bands, Trends};

pub fn table(posterior: &Posterior, style: &Style, progress: &Progress) -> Result<ResultTable> {
    progress.begin("finding the trends");
    let design = posterior.design();
    let trends = Trends::new()
        .progress(progress.clone())
        .table(posterior, &style.quantiles)?;

    let mut table = columns::by_date("variable", design.names(), &trends, design.date(0));
    if !drifts(posterior) {
        table.notices.push(Notice::note(
            "the intercepts of this model are constant, so a stationary series has nearly the same \
             trend at every date; fit with `drift = \"intercepts\"` to let it change",
        ));
    }
    (table.notices).extend(cautions::about_trends(trends.bands(), design).map(Notice::warning));
    Ok(table.with_picture(Picture::Trends(among_data(design, style, trends.bands()))))
}

/// None unless coefficients drift.
pub fn charts(posterior: &Posterior, style: &Style, most_draws: usize) -> Result<Vec<Chart>> {
    if !drifts(posterior) {
        return Ok(Vec::new());
    }
    match Trends::new().most_draws(most_draws).run(posterior) {
        Ok(trends) => Ok(among_data(posterior.design(), style, &trends.concat())),
        // Explosive draws overflow. The page counts them, and the rest of it still holds.
        Err(bvar_core::Error::Numerical { .. }) => Ok(Vec::new()),
        Err(other) => Err(other.into()),
    }
}

fn drifts(posterior: &Posterior) -> bool {
    posterior.field(INTERCEPT).is_ok() || posterior.draw(0).has_drifting_slopes()
}

fn among_data(design: &Design, style: &Style, trends: &[Bands]) -> Vec<Chart> {
    let data = design.data();
    let chart = |(series, bands): (usize, &[Bands])| {
        let chart = style.chart_of_series(series).dated(design.date(0));
        let chart = chart.fan(0, None, bands, |value| value);
        chart
            .data(data, series, design.presample()..data.rows())
            .without_outliers()
    };
    trends
        .chunks(design.periods())
        .enumerate()
        .map(chart)
        .collect()
}
