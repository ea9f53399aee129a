//! Cells that share their dates: what every layout comes to.

use super::grid::Cell;
use crate::series::{Name, Stamp};
use std::fmt;

/// Where in the file a date stands, counted from 1.
#[derive(Clone, Copy)]
pub enum Place {
    Line(usize),
    Column(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Time {
    Stamp(Stamp),
    /// The number of a row without a date.
    Row(i32),
}

#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub time: Time,
    pub place: Place,
    pub cell: &'a Cell,
}

/// One series.
pub struct Entries<'a> {
    pub name: Name,
    pub fred_code: Option<u8>,
    /// A line and a cell for each moment of the block.
    pub cells: Vec<(usize, &'a Cell)>,
    /// What other cells say of some of those, by their positions.
    pub remarks: Vec<(usize, Remark)>,
}

pub enum Remark {
    Forecast,
    /// The value has another unit than the series' last. The text says how that shows.
    Unit(String),
}

pub struct Block<'a> {
    /// In the order of the file, and never empty.
    pub moments: Vec<Moment<'a>>,
    pub series: Vec<Entries<'a>>,
    /// Whether a date that is not there is a missing value, as in a long table, and not a mistake.
    pub may_skip: bool,
}

impl<'a> Entries<'a> {
    pub fn new(name: Name, cells: Vec<(usize, &'a Cell)>) -> Self {
        Self {
            name,
            fred_code: None,
            cells,
            remarks: Vec::new(),
        }
    }
}

impl Moment<'_> {
    pub fn stamp(&self) -> Option<Stamp> {
        match self.time {
            Time::Stamp(stamp) => Some(stamp),
            Time::Row(_) => None,
        }
    }
}

impl Place {
    /// As in "lines 4 and 9".
    pub fn and(self, other: Self) -> String {
        let (Self::Line(second) | Self::Column(second)) = other;
        match self {
            Self::Line(first) => format!("lines {first} and {second}"),
            Self::Column(first) => format!("columns {first} and {second}"),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(out, "line {line}"),
            Self::Column(column) => write!(out, "column {column}"),
        }
    }
}
