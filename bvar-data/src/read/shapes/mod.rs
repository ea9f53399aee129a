//! Finding the table in a grid, its direction, and which cells belong to which series.

mod across;
mod body;
mod direction;
mod down;
mod filter;
mod frame;
mod header;
mod keys;
mod long;
mod remarks;
mod side_by_side;

pub(super) use direction::table;
