//! The `dejalens` binary.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    refuse_huge_pages();
    // SAFETY: nothing has been parsed yet, and there is no other thread.
    unsafe { dejalens::use_fast_parser_allocator() };
    dejalens::run()
}

/// Transparent huge pages save little time here, and add over half to the memory of a medium scan.
#[cfg(target_os = "linux")]
fn refuse_huge_pages() {
    let [on, unused]: [libc::c_ulong; 2] = [1, 0];
    // SAFETY: this option takes no pointer. A kernel that refuses it changes nothing.
    unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, on, unused, unused, unused) };
}
