pub fn serve(_: usize) -> std::process::ExitCode {
    std::process::ExitCode::SUCCESS
}
