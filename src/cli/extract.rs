//! `dejalens extract`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Extract {}

impl Extract {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`extract` is not available in this build".into()))
    }
}
