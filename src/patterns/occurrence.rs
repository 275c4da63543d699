//! Where a frequent pattern stands in the code.

use std::{path::Path, sync::Arc};

use crate::source::{Range, SourceText};

/// Gives the text of a file, if there is one.
pub type Texts<'a> = &'a (dyn Fn(&Path) -> Option<Arc<SourceText>> + Sync);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    pub path: Arc<Path>,
    /// From the start of its first statement to the end of its last.
    pub range: Range,
    /// The headers of its statements, in order.
    pub matched: Vec<Range>,
    pub function: String,
}
