//! `dejalens changes`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Changes {}

impl Changes {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`changes` is not available in this build".into()))
    }
}
