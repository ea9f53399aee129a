//! Finding the dates in a grid, and their frequency.

mod calendar;
mod in_parts;
mod scenario;
mod spacing;
mod spelling;
mod timeline;

pub(super) use calendar::Calendar;
pub(super) use in_parts::{join_parts, period_of_year};
pub(super) use spelling::{is_written_date, resembles_date};
pub(super) use timeline::{Timeline, Timelines};
