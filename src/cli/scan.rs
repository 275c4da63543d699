//! `dejalens scan`: report clones.

use std::path::Path;

use super::{Failure, Format, print, sources::Sources};
use crate::{
    report::{Report, json, text},
    source::paths,
    workspace::Settings,
};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  dejalens scan
  dejalens scan src --exclude '**/migrations' --top 3
  dejalens scan --min-tokens 100 --format json")]
pub struct Scan {
    #[command(flatten)]
    sources: Sources,
    /// The fewest tokens that a clone has [default: 50]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    min_tokens: Option<u32>,
    /// The fewest lines of code that a clone has [default: 5]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    min_lines: Option<u32>,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// How many clones the text report shows
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
}

impl Scan {
    pub fn run(&self) -> Result<(), Failure> {
        let overrides = Settings { min_tokens: self.min_tokens, min_lines: self.min_lines, ..Settings::default() };
        let workspace = self.sources.load(overrides, None)?;
        let report =
            Report { workspace: &workspace, clones: workspace.clones(), base: &paths::normalize(Path::new(".")) };
        let printed = print(|out| match self.format {
            Format::Text => text::scan(&report, self.top, out),
            Format::Json => json::scan(&report, out),
        });
        // The process ends here, and freeing a large index piece by piece takes time.
        std::mem::forget(workspace);
        printed
    }
}
