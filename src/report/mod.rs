//! Findings as text and JSON. Nothing here analyses: a report only arranges what it is given.

pub mod changes;
pub mod differences;
pub mod extraction;
pub mod hot;
pub mod idioms;
pub mod json;
pub mod mined;
pub mod samples;
pub mod text;

use std::{path::Path, sync::Arc};

use rustc_hash::FxHashMap;

use crate::{
    clones::{CloneGroup, Occurrence},
    source::{Range, paths},
    workspace::{Check, Severity, Slip, Workspace},
};

/// The result of a scan.
pub struct Report<'a> {
    pub workspace: &'a Workspace,
    pub clones: Vec<Arc<CloneGroup>>,
    /// The folder that paths are shown relative to.
    pub base: &'a Path,
}

#[derive(Clone, Copy, serde::Serialize)]
pub struct Summary {
    pub files: usize,
    pub lines: u64,
    /// The lines that lie in the matched ranges of any occurrence.
    pub duplicated_lines: u64,
}

impl Report<'_> {
    pub fn summary(&self) -> Summary {
        let mut by_file: FxHashMap<&Path, Vec<[u32; 2]>> = FxHashMap::default();
        for copy in self.clones.iter().flat_map(|group| &group.occurrences) {
            by_file.entry(copy.path()).or_default().extend(line_ranges(copy.matched()));
        }
        let duplicated = by_file.into_values().flat_map(merged).map(|[first, last]| u64::from(last - first + 1));
        Summary {
            files: self.workspace.line_counts().count(),
            lines: self.workspace.line_counts().map(|(_, lines)| u64::from(lines)).sum(),
            duplicated_lines: duplicated.sum(),
        }
    }

    fn missed_renames(&self) -> Vec<Slip> {
        let is_wanted = self.workspace.settings().severity(Check::MissedRename) != Severity::Off;
        self.workspace.missed_renames(&self.clones, |_| is_wanted)
    }

    fn path(&self, path: &Path) -> String {
        paths::display(path, self.base)
    }

    /// As editors and terminals link it: `shop/tax.py:10-24`.
    fn place(&self, copy: &Occurrence) -> String {
        let [first, last] = copy.range().lines();
        format!("{}:{first}-{last}", self.path(copy.path()))
    }
}

/// `model` is the place of the other copy.
pub fn missed_rename(slip: &Slip, model: &str) -> String {
    let (old, new, count) = (&slip.old, &slip.new, slip.renamed_count);
    format!(
        "Should `{old}` be `{new}`? The copy at {model} has `{old}` throughout, and this one has `{new}` in the other {count} places"
    )
}

/// The first and last lines, from 1, of ranges; those that touch are joined.
pub fn line_ranges(ranges: Vec<Range>) -> Vec<[u32; 2]> {
    merged(ranges.into_iter().map(Range::lines).collect())
}

fn merged(mut ranges: Vec<[u32; 2]>) -> Vec<[u32; 2]> {
    ranges.sort_unstable();
    ranges.dedup_by(|next, kept| {
        let touches = next[0] <= kept[1] + 1;
        if touches {
            kept[1] = kept[1].max(next[1]);
        }
        touches
    });
    ranges
}

/// "1 file", "2 files", with separators in long numbers.
pub fn counted(count: impl TryInto<u64>, one: &str, many: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {}", indicatif::HumanCount(count), if count == 1 { one } else { many })
}
