//! The options that describe the simulated caches.

use clap::value_parser;

use crate::diagnostic::{Diagnostic, counted, grouped};
use crate::sim::cache::{Config, Interconnect, Latencies, Protocol};

const LONGEST_LATENCY: u64 = 1_000_000;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Caches", next_display_order = 200)]
pub struct CacheArgs {
    /// The coherence protocol [default: mesi]
    #[arg(long, value_enum, ignore_case = true)]
    protocol: Option<Protocol>,
    /// How the caches reach each other [default: bus]
    #[arg(long, value_name = "KIND", value_enum, ignore_case = true)]
    interconnect: Option<Interconnect>,
    /// Split the cores and the memory into N NUMA nodes [default: 1]
    #[arg(long, value_name = "N", value_parser = super::scheduling::cores)]
    nodes: Option<usize>,
    /// The size of a line; a variable or an element takes 8 [default: 64]
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    line: Option<u32>,
    /// The size of each core's cache [default: 32k]
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    cache_size: Option<u32>,
    /// The lines in each set [default: 8, or all of a smaller cache]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    ways: Option<u32>,
    /// The ticks that a hit takes [default: 1]
    #[arg(long, value_name = "T", value_parser = value_parser!(u64).range(1..=LONGEST_LATENCY))]
    hit_latency: Option<u64>,
    /// A miss that another cache serves, or an upgrade [default: 20]
    #[arg(long, value_name = "T", value_parser = value_parser!(u64).range(1..=LONGEST_LATENCY))]
    transfer_latency: Option<u64>,
    /// A miss that the node's own memory serves [default: 60]
    #[arg(long, value_name = "T", value_parser = value_parser!(u64).range(1..=LONGEST_LATENCY))]
    memory_latency: Option<u64>,
    /// A miss that another node's memory serves [default: 180]
    #[arg(long, value_name = "T", value_parser = value_parser!(u64).range(1..=LONGEST_LATENCY))]
    remote_latency: Option<u64>,
}

/// `128`, `32k` or `1MB`.
fn bytes(text: &str) -> Result<u32, String> {
    let text = text.trim().to_ascii_lowercase();
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let factor = match unit.trim() {
        "" | "b" => Some(1),
        "k" | "kb" | "kib" => Some(1 << 10),
        "m" | "mb" | "mib" => Some(1 << 20),
        _ => None,
    };
    let number = text[..text.len() - unit.len()].parse::<u32>().ok();
    let bytes = number.zip(factor).and_then(|(number, factor)| number.checked_mul(factor));
    bytes
        .filter(|&bytes| bytes > 0 && bytes % 8 == 0)
        .ok_or_else(|| "it must be a multiple of 8 bytes, such as 64 or 32k".to_owned())
}

impl CacheArgs {
    pub fn is_given(&self) -> bool {
        *self != Self::default()
    }

    pub fn config(&self, cores: usize) -> Result<Config, Diagnostic> {
        let default = Config::default();
        let line = self.line.unwrap_or(default.line);
        let size = self.cache_size.unwrap_or(default.size);
        let ways = self.ways.unwrap_or(default.ways.min(size / line).max(1));
        if line.checked_mul(ways).is_none_or(|set| !size.is_multiple_of(set)) {
            let (size, sets) = (grouped(size.into()), counted(ways, "line", "lines"));
            let message =
                format!("a cache of {size} bytes cannot be cut into sets of {sets} of {line} bytes");
            return Err(Diagnostic::error("usage", message)
                .help("`--cache-size` must be a multiple of `--line` times `--ways`"));
        }
        let nodes = self.nodes.unwrap_or(default.nodes);
        if nodes > cores {
            let message = format!("{nodes} nodes need at least {nodes} cores, and the machine has {cores}");
            return Err(Diagnostic::error("usage", message).help("raise `--cores`"));
        }
        let latency = Latencies {
            hit: self.hit_latency.unwrap_or(default.latency.hit),
            transfer: self.transfer_latency.unwrap_or(default.latency.transfer),
            memory: self.memory_latency.unwrap_or(default.latency.memory),
            remote: self.remote_latency.unwrap_or(default.latency.remote),
        };
        let (protocol, interconnect) =
            (self.protocol.unwrap_or_default(), self.interconnect.unwrap_or_default());
        Ok(Config { protocol, interconnect, line, size, ways, nodes, latency })
    }
}
