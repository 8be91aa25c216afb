//! The slips that students make, in a program that has one statement on each line.

use regex::Regex;

pub struct Mutant {
    /// Such as "drop wait(mutex)", with "#2" for the second of that name.
    pub slip: String,
    pub text: String,
}

const SYNCHRONISES: &str = r"\b(wait|signal|lock|unlock|notify|notifyAll|cond_\w+|send|receive|fence|\w+_flags|wait_a\w+|block|wakeup|free|cas|exchange|fetch_and_add|await)\b";
const CLAIM: &str = r"^\s*(assert\(|invariant |reachable |critical section;)|// ghost";

/// What is written in place of what.
const MIX_UPS: &[(&str, &str)] = &[
    (r"^(\s*)while \(", "${1}if ("),
    (r"^(\s*)wait\(", "${1}signal("),
    (r"^(\s*)signal\(", "${1}wait("),
    (r"\bnotifyAll\(", "notify("),
    (r"\bcond_broadcast\(", "cond_signal("),
    (r"^atomic int ", "int "),
];

pub fn without_claims(text: &str) -> String {
    let (claim, section) = (Regex::new(CLAIM).unwrap(), Regex::new(r"critical[^{;]*\{").unwrap());
    let lines = text.lines().filter(|line| !claim.is_match(line));
    lines.map(|line| section.replace(line, "{") + "\n").collect()
}

pub fn mutants(text: &str) -> Vec<Mutant> {
    let [synchronises, claim, first_value] =
        [SYNCHRONISES, CLAIM, r"(\w+(?:\[\w+\])?) = (\d+)"].map(|pattern| Regex::new(pattern).unwrap());
    // An assignment or a call, as opposed to a declaration, a jump or the work that is protected.
    let action = Regex::new(r"^\s+([\w.*]|->|\[.*\])+(\(.*\)| [-+]?= .*|\+\+|--);").unwrap();
    let mix_ups: Vec<_> = MIX_UPS.iter().map(|(old, new)| (Regex::new(old).unwrap(), *new)).collect();
    let lines: Vec<&str> = text.lines().collect();
    let is_action =
        |line: &str| action.is_match(line) && !claim.is_match(line) && !line.trim().starts_with("print");
    let quoted =
        |line: &str| line.split("//").next().unwrap().trim().trim_end_matches([';', '{', ' ']).to_owned();
    let indent = |line: &str| line.len() - line.trim_start().len();

    let mut found: Vec<Mutant> = Vec::new();
    let mut add = |slip: String, at: usize, count: usize, new: &[&str]| {
        let namesakes = found.iter().filter(|it| it.slip.split(" #").next() == Some(&slip)).count();
        let slip = if namesakes == 0 { slip } else { format!("{slip} #{}", namesakes + 1) };
        found.push(Mutant { slip, text: [&lines[..at], new, &lines[at + count..]].concat().join("\n") });
    };
    for (at, &line) in lines.iter().enumerate().filter(|(_, line)| !claim.is_match(line)) {
        let is_a_spin = line.trim().starts_with("while (") && (line.ends_with(';') || line.ends_with("{ }"));
        if is_action(line) || is_a_spin || line.trim().starts_with("await ") {
            add(format!("drop {}", quoted(line)), at, 1, &[]);
        }
        if let Some(&next) = lines.get(at + 1)
            && is_action(line)
            && is_action(next)
            && indent(line) == indent(next)
            && line != next
            && (synchronises.is_match(line) || synchronises.is_match(next))
        {
            add(format!("swap {} and {}", quoted(line), quoted(next)), at, 2, &[next, line]);
        }
        for (old, new) in
            mix_ups.iter().filter(|(old, _)| old.is_match(line) && !line.contains("while (true)"))
        {
            let changed = old.replace(line, *new);
            add(format!("write {}", quoted(&changed)), at, 1, &[&changed]);
        }
        for value in first_value.captures_iter(line).filter(|_| line.starts_with("semaphore ")) {
            let (name, digits) = (&value[1], value.get(2).unwrap());
            let old: u32 = digits.as_str().parse().unwrap();
            for new in [old.checked_sub(1), Some(old + 1)].into_iter().flatten() {
                let changed = format!("{}{new}{}", &line[..digits.start()], &line[digits.end()..]);
                add(format!("start {name} at {new}"), at, 1, &[&changed]);
            }
        }
    }
    found
}
