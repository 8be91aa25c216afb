fn main() {
    // The library is embedded by a macro, which cannot tell cargo what it read.
    println!("cargo::rerun-if-changed=stdlib");
}
