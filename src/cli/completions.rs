//! `dejalens completions`: a completion script for a shell.

use super::{Failure, print};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  dejalens completions bash > ~/.local/share/bash-completion/completions/dejalens
  dejalens completions zsh > ~/.zfunc/_dejalens
  dejalens completions fish > ~/.config/fish/completions/dejalens.fish
  dejalens completions powershell >> $PROFILE")]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(&self, mut grammar: clap::Command) -> Result<(), Failure> {
        // The generator panics when it cannot write, so it gets a buffer.
        let (name, mut script) = (grammar.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut grammar, name, &mut script);
        print(|out| out.write_all(&script))
    }
}
