//! Small random programs that use most of the language, under random options.

use super::Subject;
use crate::machine::Config;
use crate::options::{Atomicity, Language, MemoryModel, MonitorKind, SemaphoreKind};
use crate::random::Random;

const PRELUDE: &str = "
int x, y, cell[2], meals;
bool held;
semaphore s = 1, t = 0;
mailbox box(1);
monitor M {
    int n;
    condition c;
    void put() { n = 1; c.signal(); }
    void get() { if (n == 0) c.wait(); n = 0; }
}
int next(int v) { int seen = x; return (seen + v + 1) % 3; }
int far[300];
struct Node { int v; } *node;
event_flags e;
mutex m;
condition cv;
void think() { yield(); }
void bump(int *p) { *p = (*p + 1) % 2; }
";

/// `@` is a shared variable, `$` a small number, and `%%` another statement.
const STATEMENTS: &[&str] = &[
    "@ = 1;",
    "@ = 1;",
    "@ = $;",
    "@ = (@ + 1) % 3;",
    "own = @;",
    "@ = own;",
    "own = next(own);",
    "bump(&@);",
    "cell[own % 2] = $;",
    "if (@ == $) %%",
    "if (own == $) %% else %%",
    "for (int k = 0; k < 2; k++) @ = k;",
    "while (@ == 2);",
    "await @ != 1;",
    "atomic { %% %% }",
    "atomic { await x != 2; y = $; }",
    "wait(s); %% signal(s);",
    "wait(t);",
    "if (!trywait(t)) signal(t);",
    "M.put();",
    "M.get();",
    "send(box, $);",
    "receive(box, own);",
    "try_receive(box, @);",
    "own = choose(0, 2);",
    "cas(&@, $, $);",
    "Swap(&x, &y);",
    "fence();",
    "meals++;",
    "print(own);",
    "assert(@ != 2 || own == 0);",
    "think();",
    "cpu(1);",
    "do_something();",
    "far[299] = @;",
    "own = far[299];",
    "if (node) node->v = $; else node = malloc(sizeof(struct Node));",
    "if (node) own = node->v;",
    "set_flags(e, 1);",
    "wait_any(e, 1); clear_flags(e, 1);",
    "lock(m); if (x == 0) cond_wait(cv, m); unlock(m);",
    "cond_broadcast(cv);",
    "if (@ == 1) block(); else wakeup();",
    "while (@ == 2) yield();",
    "disable_interrupts(); @ = $; enable_interrupts();",
];

/// Statements that fail under some schedules.
const RISKS: &[&str] =
    &["cell[@ + 1] = 1;", "own = 1 / (1 - @) % 2;", "assert(@ != 1);", "assert(x + y < 3);"];

/// Entry and exit protocols, sound and not.
const LOCKS: &[(&str, &str)] = &[
    ("wait(s);", "signal(s);"),
    ("while (TestAndSet(&held));", "held = false;"),
    ("do { while (held || x == 2); } while (TestAndSet(&held));", "held = false;"),
    (
        "cell[self() % 2] = 1; y = self() % 2; while (cell[1 - self() % 2] && y == self() % 2);",
        "cell[self() % 2] = 0;",
    ),
    ("while (held); held = true;", "held = false;"),
    ("atomic { await !held; held = true; }", "held = false;"),
    ("atomic { await !held; held = true; if (x == 2) { critical section; } }", "held = false;"),
    ("while (y != self() % 2);", "y = 1 - self() % 2;"),
];

struct Generator(Random);

impl Generator {
    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.index(options.len())]
    }

    fn statement(&mut self, depth: u32) -> String {
        let kind = if self.0.index(8) == 0 { RISKS } else { STATEMENTS };
        let template = self.one_of(kind);
        // A loop that waits inside an atomic block would hold the whole machine.
        if depth > 0 && (template.contains("%%") || template.starts_with("while")) {
            return self.statement(depth);
        }
        let mut pieces = template.split("%%");
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            text += &format!("{{ {} }}{piece}", self.statement(depth + 1));
        }
        text.chars()
            .map(|c| {
                if c == '@' {
                    self.one_of(&['x', 'y'])
                } else if c == '$' {
                    self.one_of(&['0', '1', '2'])
                } else {
                    c
                }
            })
            .collect()
    }

    fn statements(&mut self, least: i64, most: i64) -> String {
        (0..self.0.between(least, most)).map(|_| self.statement(0) + "\n").collect()
    }

    fn process(&mut self, name: usize, lock: Option<(&str, &str)>, endless: bool) -> String {
        let body = match lock {
            Some((entry, exit)) => {
                let rest = self.one_of(&[
                    "remainder section;",
                    "remainder section;",
                    "",
                    "think();",
                    "remainder section; print(1);",
                ]);
                format!(
                    "{}{entry}\ncritical section;\n{exit}\n{}{rest}",
                    self.statements(0, 1),
                    self.statements(0, 1)
                )
            }
            None => self.statements(1, 3) + self.one_of(&["", "", "remainder section;", "think();"]),
        };
        let body = if endless { format!("while (true) {{\n{body}\n}}") } else { body };
        let kind = if name > 0 && self.0.index(10) == 0 { "daemon process" } else { "process" };
        format!("{kind} P{name} {{\nint own;\n{body}\n}}\n")
    }
}

pub fn subject(seed: u64) -> Subject {
    let mut generator = Generator(Random::new(seed));
    let lock = generator.one_of(&[true, false]).then(|| generator.one_of(LOCKS));
    let endless = generator.0.index(5) < if lock.is_some() { 3 } else { 1 };
    let mut text = PRELUDE.to_owned() + generator.one_of(&["", "", "", "invariant x + y < 4;\n"]);
    for name in 0..generator.one_of(&[2, 2, 3]) {
        text += &generator.process(name, lock, endless);
    }
    let language = Language {
        semaphores: generator.one_of(&[
            SemaphoreKind::Strong,
            SemaphoreKind::Weak,
            SemaphoreKind::Lifo,
            SemaphoreKind::Busy,
        ]),
        monitors: generator.one_of(&[MonitorKind::Hoare, MonitorKind::Mesa]),
        atomicity: generator.one_of(&[Atomicity::Access, Atomicity::Access, Atomicity::Statement]),
        ..Language::default()
    };
    let memory = generator.one_of(&[
        MemoryModel::Sc,
        MemoryModel::Sc,
        MemoryModel::Sc,
        MemoryModel::Tso,
        MemoryModel::Pso,
    ]);
    let cores = generator.one_of(&[None, None, None, Some(1)]);
    Subject::new(&text, &language, Config { memory, buffer: 2, cores, tracks_holders: false })
}
