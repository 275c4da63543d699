//! `dejalens hot`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Hot {}

impl Hot {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`hot` is not available in this build".into()))
    }
}
