//! The tables, the page and the advice of a backtest.

mod advice;
mod gather;
mod row;
mod tables;

pub(super) use gather::conclude;
