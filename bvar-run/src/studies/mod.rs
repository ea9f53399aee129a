//! Backtests and risk studies: work in independent pieces, each saved as it ends, so that it can
//! resume and be shared among machines.

mod backtest;
mod backtest_record;
mod backtest_results;
mod conclusion;
mod manifest;
mod outside;
mod pieces;
mod presence;
mod results;
mod risk;
mod risk_results;
mod runner;

pub use backtest::{BacktestSpec, Contender};
pub use results::StudyResults;
pub use risk::RiskSpec;
pub use runner::{Study, StudyOptions};
