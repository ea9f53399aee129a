//! Every `report.html`: one page with inline SVG and no scripts.

pub(crate) mod backtest;
pub(crate) mod fit;
pub(crate) mod risk;
