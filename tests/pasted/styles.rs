//! Small random programs, and the ways in which books would write them.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Core,
    /// Headers side by side, C without semicolons, nothing declared.
    Columns,
    Pascal,
    /// Numbered lines whose indentation is their only bracket.
    Python,
    /// `if … then … end if`, with typeset symbols.
    Typeset,
}

impl Style {
    pub const LOOSE: [Style; 4] = [Style::Columns, Style::Pascal, Style::Python, Style::Typeset];

    fn pick(self, spellings: [&str; 5]) -> &str {
        spellings[self as usize]
    }
}

const VARIABLES: [&str; 2] = ["x", "y"];

/// `variable == value`, or both that and `other != 1`.
struct Condition {
    variable: usize,
    value: u64,
    compound: bool,
}

enum Step {
    Assign { target: usize, source: usize, add: u64 },
    If(Condition, Vec<Step>, Vec<Step>),
    Spin(Condition),
    Locked(Vec<Step>),
    Critical,
    Think,
}

/// Two processes over two variables and a semaphore.
pub struct Sketch([Vec<Step>; 2]);

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn below(&mut self, bound: u64) -> u64 {
        self.0.next_u64() % bound
    }

    fn condition(&mut self) -> Condition {
        Condition { variable: self.below(2) as usize, value: self.below(3), compound: self.below(3) == 0 }
    }

    fn steps(&mut self, depth: u32) -> Vec<Step> {
        let step = |dice: &mut Self| match dice.below(if depth < 2 { 9 } else { 6 }) {
            0..=2 => Step::Assign {
                target: dice.below(2) as usize,
                source: dice.below(2) as usize,
                add: dice.below(3),
            },
            3 => Step::Spin(dice.condition()),
            4 => Step::Critical,
            5 => Step::Think,
            6 => Step::Locked(dice.steps(depth + 1)),
            _ => Step::If(dice.condition(), dice.steps(depth + 1), dice.steps(depth + 1)),
        };
        (0..=self.below(3)).map(|_| step(self)).collect()
    }
}

impl Sketch {
    pub fn random(seed: u64) -> Self {
        let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
        Sketch([dice.steps(0), dice.steps(0)])
    }

    pub fn written(&self, style: Style) -> String {
        let data = style.pick([
            "int x = 0, y = 1;\nsemaphore s = 1;",
            "Initially x = 0, y = 1, s = 1",
            "var x: integer := 0;\n    y: integer := 1;\n    s: semaphore := 1;",
            "x = 0\ny = 1\ns = Semaphore(1)",
            "integer x ← 0, y ← 1\nbinary semaphore s ← 1",
        ]);
        let [a, b] = [("A", &self.0[0]), ("B", &self.0[1])].map(|(name, steps)| process(name, steps, style));
        let code = match style {
            Style::Columns => {
                let row = |at: usize| {
                    format!(
                        "{:60}{}",
                        a.get(at).map_or("", String::as_str),
                        b.get(at).map_or("", String::as_str)
                    )
                };
                (0..a.len().max(b.len())).map(row).collect()
            }
            Style::Pascal => [a, b, vec!["parbegin A; B parend".into()]].concat(),
            _ => [a, b].concat(),
        };
        format!("{data}\n\n{}\n", code.join("\n"))
    }
}

/// A process that has a critical section loops, so that no rule has to make it.
fn process(name: &str, steps: &[Step], style: Style) -> Vec<String> {
    let mut body = lines(steps, style);
    if body.iter().any(|line| line.to_lowercase().contains("critical")) {
        let (open, close) = (
            style.pick(["while (true) {", "do {", "repeat", "while True:", "loop forever"]),
            style.pick(["}", "} while (TRUE)", "forever", "", ""]),
        );
        body = enclosed(open, body, close);
    }
    let head = style
        .pick(["process # {", "Process #", "procedure #;\nbegin", "Thread #:", "Code for #"])
        .replace('#', name);
    let mut lines = enclosed(&head, body, style.pick(["}", "", "end;", "", ""]));
    if style == Style::Python {
        lines.iter_mut().enumerate().skip(1).for_each(|(number, line)| *line = format!("{number:<3}{line}"));
    }
    lines
}

fn enclosed(open: &str, body: Vec<String>, close: &str) -> Vec<String> {
    let indented = body.into_iter().map(|line| format!("    {line}"));
    [open.to_owned()]
        .into_iter()
        .chain(indented)
        .chain((!close.is_empty()).then(|| close.to_owned()))
        .collect()
}

fn condition(&Condition { variable, value, compound }: &Condition, style: Style) -> String {
    let (name, other) = (VARIABLES[variable], VARIABLES[1 - variable]);
    let template = match compound {
        true => style.pick([
            "$ == # && @ != 1",
            "$ = # && @ != 1",
            "($ = #) and (@ <> 1)",
            "$ == # and not @ == 1",
            "$ = # ∧ @ ≠ 1",
        ]),
        false => style.pick(["$ == #", "$ == #", "$ = #", "$ == #", "$ = #"]),
    };
    template.replace('$', name).replace('@', other).replace('#', &value.to_string())
}

fn lines(steps: &[Step], style: Style) -> Vec<String> {
    let one = |spellings| vec![style.pick(spellings).to_owned()];
    let step = |step: &Step| match step {
        Step::Assign { target, source, add } => {
            let template = style.pick([
                "$ = (@ + #) % 3;",
                "$ = (@ + #) % 3",
                "$ := (@ + #) mod 3;",
                "$ = (@ + #) % 3",
                "$ ← (@ + #) mod 3",
            ]);
            vec![
                template
                    .replace('$', VARIABLES[*target])
                    .replace('@', VARIABLES[*source])
                    .replace('#', &add.to_string()),
            ]
        }
        Step::If(test, then, otherwise) => {
            let head = style
                .pick(["if (#) {", "If (#) {", "if # then begin", "if #:", "if # then"])
                .replace('#', &condition(test, style));
            let middle = style.pick(["} else {", "} Else {", "end else begin", "else:", "else"]);
            [
                enclosed(&head, lines(then, style), ""),
                enclosed(middle, lines(otherwise, style), style.pick(["}", "}", "end;", "", "end if"])),
            ]
            .concat()
        }
        Step::Spin(test) => vec![
            style
                .pick(["while (#);", "while (#) ;", "while # do skip;", "while #: pass", "while # do no-op"])
                .replace('#', &condition(test, style)),
        ],
        Step::Locked(inside) => [
            one(["wait(s);", "P(s)", "down(s);", "s.wait()", "wait s"]),
            lines(inside, style),
            one(["signal(s);", "V(s)", "up(s);", "s.signal()", "signal s"]),
        ]
        .concat(),
        Step::Critical => one([
            "critical section;",
            "<Critical Section>",
            "critical_section;",
            "critical_region()",
            "CRITICAL SECTION",
        ]),
        Step::Think => {
            one(["placeholder(\"think\");", "think()", "think;", "think it over", "<think a while>"])
        }
    };
    steps.iter().flat_map(step).collect()
}
