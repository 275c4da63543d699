//! dejalens finds copied Python and Java code, also when it is reordered or has other statements
//! in between.
//!
//! Programs use it through its command line, its JSON and its language server. The library has one
//! function, [`run`], which is the command line.

mod cli;
mod clones;
mod code;
mod graph;
mod lang;
mod refactor;
mod report;
mod server;
mod source;
mod workspace;

use std::{process::ExitCode, thread};

use clap::{Parser, Subcommand};

/// Lowering recurses as deep as the code nests, up to the limit that the parser enforces.
const STACK_BYTES: usize = 32 << 20;

/// Finds copied Python and Java code, also when it is reordered or has other statements in between
#[derive(Debug, Parser)]
#[command(version, after_help = "Start with `dejalens scan`. `dejalens help COMMAND` has examples.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Report clones
    Scan(cli::scan::Scan),
    /// List every occurrence of a fragment
    Find(cli::find::Find),
    /// Print one function's graph
    Graph(cli::graph::Graph),
    /// Run the language server on stdin and stdout
    Lsp {
        /// Accepted for the editors that pass it
        #[arg(long)]
        stdio: bool,
        #[arg(long = "clientProcessId", hide = true)]
        client_process_id: Option<u32>,
    },
}

/// Runs the command that the process's arguments name, and returns its exit status.
pub fn run() -> ExitCode {
    let command = Arguments::parse().command;
    // A host that has its own pool keeps it.
    _ = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build_global();
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || command.run());
    worker.ok().and_then(|worker| worker.join().ok()).unwrap_or(ExitCode::from(2))
}

/// Makes the parser allocate through mimalloc, for the `dejalens` binary.
///
/// # Safety
///
/// Nothing in the process may have used tree-sitter yet, or be doing so.
#[doc(hidden)]
pub unsafe fn use_fast_parser_allocator() {
    // SAFETY: the caller's promise is the one that this needs.
    unsafe { lang::use_allocator() }
}

impl Command {
    fn run(self) -> ExitCode {
        let outcome = match self {
            Self::Scan(scan) => scan.run(),
            Self::Find(find) => find.run(),
            Self::Graph(graph) => graph.run(),
            Self::Lsp { client_process_id, .. } => return server::serve(STACK_BYTES, client_process_id),
        };
        outcome.map_or_else(
            |failure| {
                eprintln!("dejalens: {}", report::text::printable(&failure.to_string()));
                ExitCode::from(2)
            },
            |()| ExitCode::SUCCESS,
        )
    }
}
