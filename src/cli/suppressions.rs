//! `dejalens suppressions`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Suppressions {}

impl Suppressions {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`suppressions` is not available in this build".into()))
    }
}
