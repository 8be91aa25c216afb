//! Programs that mostly compile and often misbehave: extreme numbers, wild indices and pointers, misused locks.

const PRELUDE: &str = "
struct Node { int value; struct Node *next; };
int x, y, row[3];
bool held;
struct Node one, *head;
semaphore s = 1, t[2];
mutex m;
condition free_standing;
mailbox box(1), meet(0), heap;
queue line;
event_flags flags;
monitor M {
    int n;
    condition c;
    void put(int v) { n = v; c.signal(); }
    int get() { if (n == 0) c.wait(n); return n--; }
    void all() { c.notifyAll(); }
}
int down_to(int n) { if (n <= 0 || n > 4) return x; return down_to(n - 1) + 1; }
void bump(int *p, int by) { p[by] = *p + 1; }
";

/// In these, `§` is a statement, `$` a value, `@` a place for a number and `¶` a pointer to a node.
/// The first of each list has none, and so ends the program once the bytes have run out.
#[rustfmt::skip]
const STATEMENTS: &[&str] = &[
    "x = 1;", "@ = $;", "@ = $;", "@ += $;", "@++;", "§ §", "§ § §", "if ($) { § }", "if ($) { § } else { § }",
    "while (x == $) { § }", "for (int k = 0; k < 2; k++) { § }", "do { § } while (y);",
    "while (true) { § remainder section; }", "switch ($) { case 0: § case 1: § break; default: § }",
    "await $;", "atomic { § }", "atomic { await $; § }", "critical { § }", "critical($) { § }",
    "critical read { § }", "parbegin { § } { § } parend", "parbegin(bump(&@, $), M.put($));", "return;",
    "wait(s);", "signal(s);", "wait(t[$]);", "signal(t[$]);", "sem_init(&s, 0, $);", "lock(m);", "unlock(m);",
    "cond_wait(free_standing, m);", "cond_signal(free_standing);", "cond_broadcast(free_standing);",
    "M.put($);", "M.all();", "send(box, $);", "receive(box, @);", "send(meet, $);", "receive(meet, @);",
    "send(heap, $);", "try_receive(heap, @);", "send(A, $);", "receive(B, @);", "enqueue(line, $);",
    "block();", "wakeup($);", "wakeup();", "disable_interrupts();", "enable_interrupts();", "fence();",
    "set_flags(flags, $);", "clear_flags(flags, $);", "wait_all(flags, $);", "wait_any(flags, $);",
    "yield();", "cpu($);", "io($);", "sleep($);", "print($);", "printf(\"%c%3d\", $, $);", "assert($);",
    "head = ¶;", "node = ¶;", "one.next = ¶;", "free(¶);", "one = *¶;", "bump(&@, $);", "Swap(&@, &@);",
    "cas(&head, ¶, ¶);",
];
#[rustfmt::skip]
const VALUES: &[&str] = &[
    "1", "0", "2", "(-1)", "64", "9223372036854775807", "(-9223372036854775807 - 1)", "4294967296", "@", "@",
    "@", "held", "($ + $)", "($ - $)", "($ * $)", "($ / $)", "($ % $)", "($ << $)", "($ >> $)", "($ < $)",
    "($ == $)", "($ && $)", "($ || $)", "(!$)", "(-$)", "($ ? $ : $)", "abs($)", "max($, $)", "max(row)",
    "choose(0, $ % 3)", "self()", "down_to($)", "M.get()", "TestAndSet(&held)", "cas(&@, $, $)",
    "fetch_and_add(&@, $)", "exchange(&@, $)", "trywait(s)", "try_send(box, $)", "dequeue(line)",
    "is_empty(line)", "(¶ == ¶)", "(($, $) < ($, $))",
];
const PLACES: &[&str] = &["x", "y", "own", "own", "row[$]", "mine[$]", "one.value", "¶->value"];
const POINTERS: &[&str] = &["head", "node", "(&one)", "(new Node)", "¶->next"];

const DEEPEST: usize = 5;

pub struct Generator<'a> {
    choices: std::slice::Iter<'a, u8>,
}

impl<'a> Generator<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { choices: bytes.iter() }
    }

    pub fn one_of<'b, T>(&mut self, options: &'b [T]) -> &'b T {
        &options[self.choices.next().map_or(0, |&byte| usize::from(byte) % options.len())]
    }

    pub fn program(&mut self) -> String {
        let mut text = PRELUDE.to_owned();
        text += *self.one_of(&["", "", "invariant x < 2;\n", "reachable y == 1;\n"]);
        let third = *self.one_of(&[None, None, Some("daemon process C"), Some("process C[i = 1 to 2]")]);
        for header in ["process A", "process B"].into_iter().chain(third) {
            let body = self.expand("§\n§\n§", 0);
            text += &format!("{header} {{\nint own, mine[2]; struct Node *node;\n{body}\n}}\n");
        }
        text
    }

    fn expand(&mut self, template: &str, depth: usize) -> String {
        let expand = |mark: char| {
            let options = match mark {
                '§' => STATEMENTS,
                '$' => VALUES,
                '@' => PLACES,
                '¶' => POINTERS,
                letter => return letter.to_string(),
            };
            let chosen = if depth < DEEPEST { self.one_of(options) } else { options[0] };
            self.expand(chosen, depth + 1)
        };
        template.chars().map(expand).collect()
    }
}
