//! `dejalens completions`.

use super::Failure;

#[derive(Debug, clap::Args)]
pub struct Completions {}

impl Completions {
    pub fn run(&self) -> Result<(), Failure> {
        Err(Failure::Input("`completions` is not available in this build".into()))
    }
}
