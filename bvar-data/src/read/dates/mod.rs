//! Finding the dates in a grid, and their frequency.

mod calendar;
mod clock;
mod in_parts;
mod other_calendars;
mod scenario;
mod spacing;
mod spelling;
mod timeline;

pub(super) use calendar::Calendar;
#[cfg(feature = "arrow")]
pub(super) use clock::offset;
pub(super) use in_parts::{join_parts, period_of_year};
pub(super) use spelling::{is_written_date, mark_beside, resembles_date};
pub(super) use timeline::{Timeline, Timelines};
