//! `dejalens mine`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Mine {}

impl Mine {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`mine` is not available in this build".into()))
    }
}
