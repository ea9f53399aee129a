//! What any study comes to.

use crate::notice::Notice;
use crate::presentation::ResultTable;

pub struct Conclusion {
    /// Each with the stem of its file's name.
    pub tables: Vec<(&'static str, ResultTable)>,
    pub overview: String,
    pub page: String,
    pub notices: Vec<Notice>,
}
