//! `dejalens models`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Models {}

impl Models {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`models` is not available in this build".into()))
    }
}
