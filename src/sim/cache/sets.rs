//! Which lines one core's cache has room for.

use super::layout::LineId;
use crate::bytecode::Pid;

#[derive(Clone)]
pub struct Sets {
    count: u32,
    ways: usize,
    /// Each with its least recently used line first, and who used each line last. They are made on demand.
    /// A line that has been invalidated stays until its room is needed, since it is often fetched again.
    sets: Vec<Vec<(LineId, Pid)>>,
}

impl Sets {
    pub fn new(count: u32, ways: u32) -> Self {
        Self { count, ways: ways as usize, sets: Vec::new() }
    }

    #[inline(always)]
    fn set(&mut self, line: LineId) -> &mut Vec<(LineId, Pid)> {
        let index = (if line < self.count { line } else { line % self.count }) as usize;
        if index >= self.sets.len() {
            self.make_sets(index + 1);
        }
        &mut self.sets[index]
    }

    #[cold]
    fn make_sets(&mut self, count: usize) {
        self.sets.resize(count, Vec::new());
    }

    /// Makes the line the most recently used, and gives the valid one that had to go to make room.
    #[inline(always)]
    pub fn touch(&mut self, line: LineId, user: Pid, is_valid: impl Fn(LineId) -> bool) -> Option<LineId> {
        let ways = self.ways;
        let set = self.set(line);
        if let Some(latest) = set.last_mut().filter(|latest| latest.0 == line) {
            latest.1 = user;
            return None;
        }
        let victim = || set.iter().position(|way| !is_valid(way.0)).unwrap_or(0);
        let leaving = set.iter().rposition(|way| way.0 == line).or_else(|| (set.len() == ways).then(victim));
        let gone = leaving.map(|position| set.remove(position).0);
        set.push((line, user));
        gone.filter(|&gone| gone != line && is_valid(gone))
    }

    pub fn last_user(&mut self, line: LineId) -> Option<Pid> {
        self.set(line).iter().rfind(|way| way.0 == line).map(|way| way.1)
    }
}
