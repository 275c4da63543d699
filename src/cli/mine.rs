//! `dejalens mine`.

use std::path::Path;

use super::Failure;
use crate::graph::{GraphFile, Orientation};

#[derive(Debug, clap::Args)]
pub struct Mine {}

impl Mine {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`mine` is not available in this build".into()))
    }
}

/// Reads a `.lg` or `.veg` file.
pub(super) fn read_graphs(path: &Path, orientation: Orientation) -> Result<GraphFile, Failure> {
    let failure = |problem: &dyn std::fmt::Display| Failure::Input(format!("{}: {problem}", path.display()));
    let text = crate::source::decode::read_data(&super::existing(path)?).map_err(|error| failure(&error))?;
    GraphFile::parse(&text, orientation).map_err(|error| failure(&error))
}
