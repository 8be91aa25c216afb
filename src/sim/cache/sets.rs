//! Which lines one core's cache has room for.

use super::layout::LineId;
use crate::bytecode::Pid;

#[derive(Clone)]
pub struct Sets {
    count: u32,
    ways: usize,
    /// Each with its least recently used line first, and who used each line last. They are made on demand.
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

    /// Makes the line the most recently used, and gives the one that had to go to make room.
    #[inline(always)]
    pub fn touch(&mut self, line: LineId, user: Pid) -> Option<LineId> {
        let ways = self.ways;
        let set = self.set(line);
        if let Some(latest) = set.last_mut().filter(|latest| latest.0 == line) {
            latest.1 = user;
            return None;
        }
        let leaving = set.iter().rposition(|way| way.0 == line).or((set.len() == ways).then_some(0));
        let gone = leaving.map(|position| set.remove(position).0);
        set.push((line, user));
        gone.filter(|&gone| gone != line)
    }

    /// Drops the line, and gives who used it last.
    #[inline(always)]
    pub fn forget(&mut self, line: LineId) -> Option<Pid> {
        let set = self.set(line);
        let (_, user) = match set.iter().rposition(|way| way.0 == line)? {
            last if last + 1 == set.len() => set.pop()?,
            position => set.remove(position),
        };
        Some(user)
    }
}
