//! A topological sort that gives up the weakest demand of each cycle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Why one vertex comes before another, weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bond {
    Preference,
    Reference,
    /// These alone make no cycle.
    Containment,
}

#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    bond: Bond,
    is_dropped: bool,
}

/// By vertex, the edges from those that come before it.
pub(super) struct Graph(Vec<Vec<Edge>>);

#[derive(Clone, Copy)]
enum Mark {
    Waiting,
    /// At this place on the stack.
    Open(usize),
    Done,
}

struct Frame {
    vertex: usize,
    /// For a preference and a reference, the last place on the stack that was reached by one.
    latest: [usize; 2],
}

impl Graph {
    pub(super) fn new(vertices: usize) -> Self {
        Self(vec![Vec::new(); vertices])
    }

    pub(super) fn add_vertex(&mut self) -> usize {
        self.0.push(Vec::new());
        self.0.len() - 1
    }

    pub(super) fn demand(&mut self, from: usize, to: usize, bond: Bond) {
        if from != to {
            let is_dropped = false;
            self.0[to].push(Edge {
                from,
                bond,
                is_dropped,
            });
        }
    }

    /// The vertices that `wishes` lead to, in that order as far as the edges allow. An `urgent`
    /// one comes as soon as it can.
    pub(super) fn sorted(
        mut self,
        wishes: impl Iterator<Item = usize>,
        urgent: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let order = self.break_cycles(wishes);
        let mut waits_for = vec![0; self.0.len()];
        let mut followers = vec![Vec::new(); self.0.len()];
        let mut ready = BinaryHeap::new();
        for (rank, &vertex) in order.iter().enumerate() {
            for edge in self.0[vertex].iter().filter(|edge| !edge.is_dropped) {
                waits_for[vertex] += 1;
                followers[edge.from].push(rank);
            }
            if waits_for[vertex] == 0 {
                ready.push((urgent(vertex), Reverse(rank)));
            }
        }
        let mut sorted = Vec::with_capacity(order.len());
        while let Some((_, Reverse(rank))) = ready.pop() {
            sorted.push(order[rank]);
            for &rank in &followers[order[rank]] {
                waits_for[order[rank]] -= 1;
                if waits_for[order[rank]] == 0 {
                    ready.push((urgent(order[rank]), Reverse(rank)));
                }
            }
        }
        sorted
    }

    /// Searches depth first, with a stack of its own because a chain can be as long as a list.
    /// Gives each vertex after those that it waits for.
    fn break_cycles(&mut self, starts: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut marks = vec![Mark::Waiting; self.0.len()];
        let mut next_edge = vec![0; self.0.len()];
        let mut order = Vec::with_capacity(self.0.len());
        for vertex in starts {
            if matches!(marks[vertex], Mark::Done) {
                continue;
            }
            marks[vertex] = Mark::Open(0);
            let latest = [0; 2];
            let mut stack = vec![Frame { vertex, latest }];
            while let Some(&Frame { vertex, mut latest }) = stack.last() {
                let Some(&edge) = self.0[vertex].get(next_edge[vertex]) else {
                    marks[vertex] = Mark::Done;
                    order.push(vertex);
                    stack.pop();
                    continue;
                };
                match marks[edge.from] {
                    Mark::Done => next_edge[vertex] += 1,
                    Mark::Waiting => {
                        if let Some(latest) = latest.get_mut(edge.bond as usize) {
                            *latest = stack.len();
                        }
                        let vertex = edge.from;
                        marks[vertex] = Mark::Open(stack.len());
                        stack.push(Frame { vertex, latest });
                    }
                    Mark::Open(start) => {
                        let mut weaker = latest.into_iter().take(edge.bond as usize);
                        let cut = weaker.find(|&place| place > start).unwrap_or(stack.len());
                        for frame in stack.drain(cut..) {
                            marks[frame.vertex] = Mark::Waiting;
                        }
                        let vertex = stack[cut - 1].vertex;
                        self.0[vertex][next_edge[vertex]].is_dropped = true;
                        next_edge[vertex] += 1;
                    }
                }
            }
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: usize = 9;

    /// Whether a way leads from one vertex to another by edges that are at least as strong as `bond`.
    fn leads(edges: &[(usize, usize, Bond)], from: usize, to: usize, bond: Bond) -> bool {
        let mut reached = [false; SIZE];
        reached[from] = true;
        for edge in edges.iter().cycle().take(SIZE * edges.len()) {
            reached[edge.1] |= reached[edge.0] && edge.2 >= bond;
        }
        reached[to]
    }

    #[test]
    fn an_edge_gives_way_only_as_the_weakest_of_a_cycle() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let (mut graph, mut edges) = (Graph::new(SIZE), Vec::new());
            for _ in 0..rng.usize(..16) {
                let (from, to) = (rng.usize(..SIZE), rng.usize(..SIZE));
                let bonds = [Bond::Preference, Bond::Reference, Bond::Containment];
                let bond = bonds[rng.usize(..2 + usize::from(from > to))];
                graph.demand(from, to, bond);
                edges.push((from, to, bond));
            }
            let order = graph.sorted(0..SIZE, |vertex| vertex % 3 == 0);
            let place = |vertex| order.iter().position(|&other| other == vertex).unwrap();
            assert_eq!((0..SIZE).map(place).max(), Some(order.len() - 1));
            for &(from, to, bond) in &edges {
                assert!(place(from) <= place(to) || leads(&edges, to, from, bond));
            }
        }
    }
}
