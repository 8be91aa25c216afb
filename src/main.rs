fn main() -> std::process::ExitCode {
    parbegin::main()
}
