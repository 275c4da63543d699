//! `dejalens estimate`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Estimate {}

impl Estimate {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`estimate` is not available in this build".into()))
    }
}
