//! The `dejalens` binary.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    // SAFETY: nothing has run yet, and there is no other thread.
    unsafe { dejalens::use_fast_parser_allocator() };
    dejalens::run()
}
