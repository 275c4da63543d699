//! `dejalens sample`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Sample {}

impl Sample {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`sample` is not available in this build".into()))
    }
}
