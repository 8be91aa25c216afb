//! Gantt charts: the textbook's row of boxes or, when there are too many boxes, a lane for each process.

use serde::{Serialize, Serializer};
use unicode_width::UnicodeWidthStr;

use super::Style;
use super::text::{Tone, shortened};
use crate::diagnostic::counted;
use crate::sim::dispatch::{TaskId, Timeline};
use crate::sim::time::{Scale, Time};

const MOST_BOXES: usize = 150;
const MOST_LANES: usize = 20;
const LONGEST_NAME: usize = 16;
const SHADES: [char; 5] = ['·', '░', '▒', '▓', '█'];

pub struct Gantt<'a> {
    pub timeline: &'a Timeline,
    pub scale: Scale,
    pub name: &'a dyn Fn(TaskId) -> &'a str,
}

/// The time between two neighbouring boundaries, on all the threads.
struct Stretch {
    start: Time,
    end: Time,
    /// In columns, with the wall at its start.
    width: usize,
}

/// Any running at all shows.
fn shade(share: f64) -> char {
    SHADES[((share * 4.0).round() as usize).clamp(usize::from(share > 0.0), 4)]
}

/// A time as a JSON number, whole if it can be.
pub struct Units(pub Scale, pub Time);

impl Serialize for Units {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.whole_units(self.1) {
            Some(whole) => serializer.serialize_u64(whole),
            None => serializer.serialize_f64(self.0.units(self.1 as f64)),
        }
    }
}

impl Serialize for Gantt<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Slice<'a> {
            process: &'a str,
            core: usize,
            start: Units,
            end: Units,
            #[serde(skip_serializing_if = "Option::is_none")]
            thread: Option<usize>,
        }
        let Timeline { gantt, cores, busy, .. } = self.timeline;
        serializer.collect_seq(gantt.iter().map(|it| Slice {
            process: (self.name)(it.task),
            core: it.thread % cores,
            start: Units(self.scale, it.start),
            end: Units(self.scale, it.end),
            thread: (busy.len() > *cores).then(|| it.thread / cores),
        }))
    }
}

impl Gantt<'_> {
    pub fn text(&self, style: Style) -> String {
        let Timeline { gantt, gantt_cut, end, busy, .. } = self.timeline;
        let chart = match gantt.len() {
            0 => return String::new(),
            boxes if boxes * busy.len().min(4) <= MOST_BOXES => self.boxes(style),
            _ => self.lanes(gantt_cut.unwrap_or(*end).max(1), style),
        };
        let cut = gantt_cut.map(|time| {
            format!("The chart stops at {}, of {}.", self.scale.show(time), self.scale.show(*end))
        });
        chart + &cut.map_or_else(String::new, |text| style.paragraph(2, &text))
    }

    fn label(&self, task: TaskId) -> String {
        shortened((self.name)(task), LONGEST_NAME)
    }

    /// Widths follow the times, except that every name and every time has room.
    fn stretches(&self, room: usize) -> Vec<Stretch> {
        let gantt = &self.timeline.gantt;
        let mut times: Vec<Time> = gantt.iter().flat_map(|it| [it.start, it.end]).chain([0]).collect();
        times.sort_unstable();
        times.dedup();
        let least = |start: Time| {
            let names = gantt.iter().filter(|it| it.start == start).map(|it| self.label(it.task).width() + 3);
            names.fold(self.scale.show(start).len() + 1, usize::max).max(3)
        };
        let mut stretches: Vec<Stretch> =
            times.windows(2).map(|it| Stretch { start: it[0], end: it[1], width: least(it[0]) }).collect();
        let total = times.last().map_or(1.0, |&end| end as f64);
        let stretched = |it: &Stretch, columns: usize| {
            it.width.max(((it.end - it.start) as f64 / total * columns as f64).round() as usize)
        };
        let fits =
            |&columns: &usize| stretches.iter().map(|it| stretched(it, columns)).sum::<usize>() <= room;
        let columns = (0..=room.min(72)).rev().find(fits).unwrap_or(room / 2);
        stretches.iter_mut().for_each(|it| it.width = stretched(it, columns));
        stretches
    }

    fn boxes(&self, style: Style) -> String {
        let Timeline { busy, cores, end, .. } = self.timeline;
        let heading = |thread: usize| match busy.len() {
            1 => String::new(),
            threads if threads == *cores => format!("core {thread} "),
            _ => format!("core {}.{} ", thread % cores, thread / cores),
        };
        let mut threads: Vec<usize> = (0..busy.len()).filter(|&thread| busy[thread] > 0).collect();
        threads.sort_by_key(|thread| thread % cores);
        let margin = 2 + threads.iter().map(|&thread| heading(thread).len()).max().unwrap_or(0);
        let room = style.width.saturating_sub(margin + self.scale.show(*end).len() + 1).max(10);
        let (stretches, mut out) = (self.stretches(room), String::new());
        let mut rest = stretches.as_slice();
        while !rest.is_empty() {
            let used = rest.iter().scan(0, |used, it| Some(*used + it.width).inspect(|&sum| *used = sum));
            let row;
            (row, rest) = rest.split_at(used.take_while(|&used| used <= room).count().max(1));
            let border = |[left, middle, right]: [&str; 3]| {
                let pieces: Vec<String> = row.iter().map(|it| "─".repeat(it.width - 1)).collect();
                if busy.len() == 1 {
                    format!("  {left}{}{right}\n", pieces.join(middle))
                } else {
                    String::new()
                }
            };
            out += &border(["┌", "┬", "┐"]);
            for &thread in &threads {
                out += &format!(
                    "  {:1$}{2}│\n",
                    heading(thread),
                    margin - 2,
                    self.row_of_boxes(thread, row, style)
                );
            }
            out += &border(["└", "┴", "┘"]);
            out += &" ".repeat(margin);
            out.extend(row.iter().map(|it| format!("{:1$}", self.scale.show(it.start), it.width)));
            out += &format!("{}\n", self.scale.show(row[row.len() - 1].end));
        }
        out
    }

    fn row_of_boxes(&self, thread: usize, row: &[Stretch], style: Style) -> String {
        let occupant = |it: &Stretch| {
            let mut segments = self.timeline.gantt.iter();
            segments
                .find(|segment| segment.thread == thread && (segment.start..segment.end).contains(&it.start))
                .map(|it| it.task)
        };
        let cell = |same: &[Stretch]| {
            let inside = same.iter().map(|it| it.width).sum::<usize>() - 1;
            let Some(task) = occupant(&same[0]) else {
                return format!("│{}", style.paint(Tone::Faint, &"·".repeat(inside)));
            };
            let name = shortened(&self.label(task), inside);
            let spare = inside.saturating_sub(name.width());
            format!(
                "│{}{}{}",
                " ".repeat(spare / 2),
                style.paint(Tone::Strong, &name),
                " ".repeat(spare - spare / 2)
            )
        };
        row.chunk_by(|a, b| occupant(a) == occupant(b)).map(cell).collect()
    }

    /// The darker a column, the more of that time the process ran.
    fn lanes(&self, end: Time, style: Style) -> String {
        let mut tasks: Vec<TaskId> = self.timeline.gantt.iter().map(|it| it.task).collect();
        tasks.sort_unstable();
        tasks.dedup();
        let hidden = tasks.split_off(tasks.len().min(MOST_LANES)).len();
        let margin = tasks.iter().map(|&task| self.label(task).width()).max().unwrap_or(0);
        let columns = style.width.saturating_sub(margin + 6).clamp(10, 100);
        let place = |time: Time| time.min(end) as f64 / end as f64 * columns as f64;
        let mut lanes = vec![vec![0.0; columns]; tasks.len()];
        for segment in &self.timeline.gantt {
            let Ok(lane) = tasks.binary_search(&segment.task) else { continue };
            let (from, to) = (place(segment.start), place(segment.end));
            for (column, share) in
                lanes[lane].iter_mut().enumerate().take(to.ceil() as usize).skip(from as usize)
            {
                *share += to.min(column as f64 + 1.0) - from.max(column as f64);
            }
        }
        let mut out = String::new();
        for (&task, lane) in tasks.iter().zip(lanes) {
            let shades: String = lane.iter().map(|share: &f64| shade(*share)).collect();
            let name = self.label(task);
            out += &format!(
                "  {}{} {shades}\n",
                style.paint(Tone::Strong, &name),
                " ".repeat(margin - name.width())
            );
        }
        out += &format!("  {:margin$} 0{:>2$}\n", "", self.scale.show(end), columns - 1);
        if hidden > 0 {
            out += &format!("  and {}\n", counted(hidden, "more process", "more processes"));
        }
        out
    }
}
