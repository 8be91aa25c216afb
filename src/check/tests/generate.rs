//! Small random programs that use the whole language, under random options.

use super::Subject;
use crate::machine::{Config, Holders};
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
int total;
struct Pair { int a; int b; } pair;
mailbox post;
queue line;
int plus(int a, int b) { return a + b; }
int depth(int n) { return n == 0 ? 0 : 1 + depth(n - 1); }
void add(int &to, int n) { to += n; }
struct Pair flipped(struct Pair p) { return (struct Pair){p.b, p.a + 1}; }
";

const LOCALS: &str = "int own, sum = 5, row[2]; struct Pair mine;";

/// Arithmetic that no condition looks at, which is what a search holds still, and the ways in which it shows.
const WORK: &[&str] = &[
    "sum++;",
    "sum += own + $;",
    "sum = plus(sum, $);",
    "sum -= depth($);",
    "for (int k = 0; k < 3; k++) sum += k;",
    "add(sum, 2);",
    "add(total, 1);",
    "row[own % 2]++; sum = row[0] - row[1];",
    "mine.a++; mine = flipped(mine); sum = mine.b;",
    "pair = flipped(pair);",
    "pair.b += sum;",
    "total = sum;",
    "total += sum;",
    "sum = total;",
    "fetch_and_add(&total, $);",
    "print(sum);",
    "sum++; print(sum);",
    "printf(\"%d,\", total);",
    "send(post, ++sum);",
    "try_receive(post, sum); total = sum + 1;",
    "enqueue(line, sum++);",
    "{ struct Node *n = new Node; n->v++; total = n->v; free(n); }",
];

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
    "while (choose(0, 1)) yield();",
    "if (choose(0, 1)) %%",
    "sleep(choose(0, 2));",
    "if (trywait(s)) { %% signal(s); }",
    "if (trywait(t)) print(7);",
    "signal(t);",
    "lock(m); own = @; unlock(m); lock(m); @ = (own + 1) % 3; unlock(m);",
    "lock(m); wait(s); signal(s); unlock(m);",
    "wait(s); lock(m); unlock(m); signal(s);",
    "own = @; @ = 0; @ = own;",
    "@ = !@;",
    "disable_interrupts(); @ = $; enable_interrupts();",
];

/// Statements that fail under some schedules.
const RISKS: &[&str] = &[
    "cell[@ + 1] = 1;",
    "own = 1 / (1 - @) % 2;",
    "assert(@ != 1);",
    "assert(@ == 1);",
    "assert(x + y < 3);",
    "free(node); node = null;",
];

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

struct Generator {
    random: Random,
    /// One counter that is thawed thaws them all, and so would hide a fault in the handling of another.
    only_main_works: bool,
}

impl Generator {
    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.random.index(options.len())]
    }

    fn statement(&mut self, depth: u32) -> String {
        let kind = self.one_of(&[
            RISKS,
            if self.only_main_works { STATEMENTS } else { WORK },
            STATEMENTS,
            STATEMENTS,
            STATEMENTS,
            STATEMENTS,
            STATEMENTS,
            STATEMENTS,
        ]);
        self.one_from(kind, depth)
    }

    fn one_from(&mut self, kind: &[&str], depth: u32) -> String {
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
        (0..self.random.between(least, most)).map(|_| self.statement(0) + "\n").collect()
    }

    fn work(&mut self, most: i64) -> String {
        (0..self.random.between(0, most)).map(|_| self.one_from(WORK, 0) + "\n").collect()
    }

    fn body(&mut self, lock: Option<(&str, &str)>, endless: bool) -> String {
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
        match (endless, self.random.index(10)) {
            (true, _) => format!("while (true) {{\n{body}\n}}"),
            (false, 0) => format!("do {{\n{body}\n}} while (y != 1);"),
            (false, _) => body + &self.work(if self.only_main_works { 0 } else { 1 }),
        }
    }
}

pub fn subject(seed: u64) -> Subject {
    let mut generator = Generator { random: Random::new(seed), only_main_works: seed.is_multiple_of(3) };
    let lock = generator.one_of(&[true, false]).then(|| generator.one_of(LOCKS));
    let endless = generator.random.index(5) < if lock.is_some() { 3 } else { 2 };
    let mut text = PRELUDE.to_owned() + generator.one_of(&["", "", "", "invariant x + y < 4;\n"]);
    // Either `main` starts the processes, or they start when it has ended.
    let (is_the_parent, mut names) = (generator.one_of(&[true, false]), Vec::new());
    for index in 0..generator.one_of(&[2, 2, 2, 3, 3, 1]) {
        let daemon = if index > 0 && generator.random.index(6) == 0 { "daemon " } else { "" };
        let head = if is_the_parent { format!("void P{index}()") } else { format!("process P{index}") };
        text += &format!("{daemon}{head} {{\n{LOCALS}\n{}\n}}\n", generator.body(lock, endless));
        names.push(format!("P{index}"));
    }
    let start = if is_the_parent { format!("parbegin({});", names.join(", ")) } else { String::new() };
    text += &format!("void main() {{\n{LOCALS}\n{}{start}\n{}}}\n", generator.work(3), generator.work(2));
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
    Subject::new(
        &text,
        &language,
        Config { memory, buffer: 2, buffer_is_given: true, cores, holders: Holders::Locks },
    )
}
