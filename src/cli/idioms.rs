//! `dejalens idioms`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Idioms {}

impl Idioms {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`idioms` is not available in this build".into()))
    }
}
