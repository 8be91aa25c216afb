//! Strongly connected components, for the compiler's flow graph and for the graph of states.

/// The component of a node that was left out.
pub const NONE: u32 = u32::MAX;

/// A node's mark is this until it is come to, then its height on the stack, and in the end its component's.
pub const UNSEEN: u32 = 0;
/// The mark of a node that is not to be come to.
pub const LEFT_OUT: u32 = u32::MAX;

/// A graph, as Tarjan's algorithm walks it. A cursor is kept for each node of a path, which can hold
/// nearly all of them, so it should be small.
pub trait Walk {
    type Cursor;
    fn start(&self, node: u32) -> Self::Cursor;
    fn next(&self, cursor: &mut Self::Cursor) -> Option<u32>;
    /// Asked at each move down or up, and told how many there have been.
    fn gives_up(&self, _moves: usize) -> bool {
        false
    }
}

/// A component that has just been completed. All others that it leads to were completed before it.
pub struct Component<'a> {
    pub members: &'a mut [u32],
    pub numbers: Numbers<'a>,
}

#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    marks: &'a [u32],
    own: u32,
}

impl Numbers<'_> {
    /// Counting from 0, in the order of completion.
    pub fn own(self) -> u32 {
        LEFT_OUT - 1 - self.own
    }

    #[inline]
    pub fn is_member(self, node: u32) -> bool {
        self.marks.get(node as usize) == Some(&self.own)
    }

    /// Of a node that the component leads to, and that was not left out.
    #[inline]
    pub fn of(self, node: u32) -> u32 {
        LEFT_OUT - 1 - self.marks[node as usize]
    }
}

/// Tarjan's algorithm, without recursion, on the nodes that `roots` lead to. There are fewer than 2^31.
#[inline]
pub fn for_each_component<W: Walk>(
    walk: &W,
    marks: &mut [u32],
    roots: impl IntoIterator<Item = u32>,
    mut visit: impl FnMut(Component),
) {
    struct Frame<C> {
        cursor: C,
        height: u32,
        /// The least height that the node is known to reach.
        low: u32,
    }
    let (mut open, mut path, mut own) = (Vec::new(), Vec::new(), LEFT_OUT);
    let mut moves = 0;
    let mut gives_up = || {
        moves += 1;
        walk.gives_up(moves)
    };
    for root in roots {
        if marks[root as usize] != UNSEEN {
            continue;
        }
        let enter = |node: u32, marks: &mut [u32], open: &mut Vec<u32>| {
            open.push(node);
            let height = open.len() as u32;
            marks[node as usize] = height;
            Frame { cursor: walk.start(node), height, low: height }
        };
        let mut frame = enter(root, marks, &mut open);
        loop {
            while let Some(next) = walk.next(&mut frame.cursor) {
                match marks[next as usize] {
                    UNSEEN if gives_up() => return,
                    UNSEEN => path.push(std::mem::replace(&mut frame, enter(next, marks, &mut open))),
                    mark => frame.low = frame.low.min(mark),
                }
            }
            if frame.low == frame.height {
                let members = &mut open[frame.height as usize - 1..];
                own -= 1;
                members.iter().for_each(|&member| marks[member as usize] = own);
                visit(Component { members, numbers: Numbers { marks, own } });
                open.truncate(frame.height as usize - 1);
            }
            if gives_up() {
                return;
            }
            let Some(parent) = path.pop() else { break };
            frame = Frame { low: parent.low.min(frame.low), ..parent };
        }
    }
}

/// Components are numbered so that every edge leads to the same or a lower number.
pub struct Components {
    /// By node.
    pub of: Vec<u32>,
    members: Vec<u32>,
    ends: Vec<u32>,
}

struct Successors<F>(F);

impl<I: Iterator<Item = u32>, F: Fn(u32) -> I> Walk for Successors<F> {
    type Cursor = I;

    fn start(&self, node: u32) -> I {
        self.0(node)
    }

    fn next(&self, cursor: &mut I) -> Option<u32> {
        cursor.next()
    }
}

impl Components {
    /// Of the nodes that `roots` lead to.
    pub fn find<I: Iterator<Item = u32>>(
        nodes: usize,
        roots: impl IntoIterator<Item = u32>,
        successors: impl Fn(u32) -> I,
    ) -> Self {
        let mut found = Self { of: vec![NONE; nodes], members: Vec::new(), ends: Vec::new() };
        for_each_component(&Successors(successors), &mut vec![UNSEEN; nodes], roots, |component| {
            component.members.iter().for_each(|&member| found.of[member as usize] = component.numbers.own());
            found.members.extend(&*component.members);
            found.ends.push(found.members.len() as u32);
        });
        found
    }

    pub fn count(&self) -> u32 {
        self.ends.len() as u32
    }

    pub fn members(&self, component: u32) -> &[u32] {
        let start = component.checked_sub(1).map_or(0, |previous| self.ends[previous as usize]);
        &self.members[start as usize..self.ends[component as usize] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cycles_are_grouped_and_numbered_from_the_bottom() {
        let edges: [&[u32]; 6] = [&[1], &[2, 3], &[0], &[4], &[3], &[0]];
        let found = Components::find(6, [0], |node| edges[node as usize].iter().copied());
        assert_eq!(found.of, [1, 1, 1, 0, 0, NONE]);
        assert_eq!(found.members(0), [3, 4]);
    }
}
