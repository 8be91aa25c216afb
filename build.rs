fn main() {
    // The library and the example assignments are embedded by a macro, which cannot tell cargo what it read.
    println!("cargo::rerun-if-changed=stdlib");
    println!("cargo::rerun-if-changed=examples/assignments");
}
