fn main() -> std::process::ExitCode {
    rolecall::run()
}
