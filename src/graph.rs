//! Strongly connected components, for the compiler's flow graph and for the graph of states.

/// The component of a node that was left out.
pub const NONE: u32 = u32::MAX;

/// Components are numbered so that every edge leads to the same or a lower number.
pub struct Components {
    /// By node.
    pub of: Vec<u32>,
    members: Vec<u32>,
    ends: Vec<u32>,
}

impl Components {
    /// Tarjan's algorithm, without recursion, on the nodes that `roots` lead to.
    pub fn find<I: Iterator<Item = u32>>(
        nodes: usize,
        roots: impl IntoIterator<Item = u32>,
        successors: impl Fn(u32) -> I,
    ) -> Self {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        let mut found = Self { of: vec![NONE; nodes], members: Vec::new(), ends: Vec::new() };
        // A node's position on `open` plus one, lowered to the least that it is known to reach.
        let mut low = vec![UNSEEN; nodes];
        let mut open: Vec<u32> = Vec::new();
        let mut path: Vec<(u32, u32, I)> = Vec::new();
        for root in roots {
            let mut entering = (low[root as usize] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    low[node as usize] = open.len() as u32;
                    path.push((node, open.len() as u32, successors(node)));
                }
                let Some((node, position, edges)) = path.last_mut() else { break };
                let (node, position) = (*node as usize, *position);
                for next in edges {
                    match low[next as usize] {
                        UNSEEN => {
                            entering = Some(next);
                            break;
                        }
                        reached => low[node] = low[node].min(reached),
                    }
                }
                if entering.is_some() {
                    continue;
                }
                path.pop();
                if low[node] == position {
                    for member in open.drain(position as usize - 1..) {
                        low[member as usize] = DONE;
                        found.of[member as usize] = found.ends.len() as u32;
                        found.members.push(member);
                    }
                    found.ends.push(found.members.len() as u32);
                } else if let Some(&(parent, ..)) = path.last() {
                    low[parent as usize] = low[parent as usize].min(low[node]);
                }
            }
        }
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
