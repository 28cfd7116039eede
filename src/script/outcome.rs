//! What a host gets back from a check or a run.

use std::collections::BTreeMap;
use std::fmt;

use super::value::SourceFile;

/// What a check or a run found out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The script, then the files that it imports.
    pub sources: Vec<SourceFile>,
    /// Each `param` that was reached, with the value it took, in the form that [`Script::set`](super::Script::set) reads.
    pub parameters: Vec<(String, String)>,
    /// The names of the tables and plots that were saved, or that a run would save.
    pub saved: Vec<String>,
    /// The tables and plots of a run that has no results folder, by name.
    pub files: BTreeMap<String, Vec<u8>>,
    /// How much of the script a check saw. After a run it is [`Coverage::Whole`].
    pub coverage: Coverage,
    /// The first call that a check saw refused, but went on from because placeholders went into its arguments.
    pub doubt: Option<String>,
}

/// How much of a script a check has seen.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coverage {
    /// Everything that the run will do.
    Whole,
    /// One path to the end; the run may take another, because it branches on results.
    OnePath,
    /// One path, but not to its end, for the reason given.
    Partial(String),
}

impl fmt::Display for Coverage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole => write!(formatter, "the check saw the whole script"),
            Self::OnePath => write!(formatter, "control flow depends on results, so the check saw one path"),
            Self::Partial(reason) => write!(formatter, "the check saw one path, and not to its end: {reason}"),
        }
    }
}
