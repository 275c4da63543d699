//! baseline

use std::path::{Path, PathBuf};

use super::{BadSettings, Settings};
use crate::clones::CloneGroup;

#[derive(Default)]
pub struct Known {}

impl Known {
    /// Reads the baseline that the settings name.
    pub fn configure(&mut self, _settings: &Settings, _roots: &[PathBuf]) -> Result<(), BadSettings> {
        Ok(())
    }

    /// Whether a change to the file at `path` calls for [`Self::configure`].
    pub fn comes_from(&self, _path: &Path) -> bool {
        false
    }

    pub fn hides(&self, _group: &CloneGroup) -> bool {
        false
    }
}
