//! What the pages of both kinds of study share.

/// What a study's page says of the study itself.
#[derive(Clone, Copy)]
pub struct StudyFacts<'a> {
    pub description: &'a str,
    /// The models or estimators.
    pub names: &'a [String],
}
