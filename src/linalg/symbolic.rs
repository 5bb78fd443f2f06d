//! The structure of a factorisation: the order of elimination, and the panels of columns that share their rows.

use std::ops::Range;

use super::matrix::{Pattern, components};
use super::ordering::guided_dissection;
use super::tree::{self, NO_PARENT, Schedule};
use crate::base::Lists;

/// Wider supernodes are cut into panels of about this many columns.
const PANEL_WIDTH: usize = 192;

/// The rows `rows` (positions in its row list) of the panel `source` fall among the columns of a later panel.
#[derive(Clone, Copy, Default)]
pub struct Update {
    pub source: u32,
    pub rows: [u32; 2],
}

pub struct Symbolic {
    /// The unknown that is eliminated at each step.
    pub order: Vec<u32>,
    /// The steps of panel `p` are `starts[p]..starts[p + 1]`.
    starts: Vec<usize>,
    /// For each panel, the steps of its rows below the diagonal block.
    pub rows: Lists,
    pub children: Lists,
    pub updates: Lists<Update>,
    pub schedule: Schedule,
}

/// A run of vertices whose columns have the same rows below the run.
struct Supernode {
    vertices: Range<usize>,
    rows: Vec<u32>,
}

impl Symbolic {
    pub fn new(pattern: &Pattern) -> Self {
        Self::with_hosts(pattern, |_| None)
    }

    /// `hosts` gives the blocks that one lies between, as a middle node does between corners. Dissecting the graph
    /// of the hosts alone is several times faster, and as good.
    pub fn with_hosts<H: IntoIterator<Item = u32>>(pattern: &Pattern, hosts: impl Fn(usize) -> H) -> Self {
        let (unknowns, graph) = node_graph(pattern);
        let mut vertex_of = vec![None; pattern.block_count()];
        unknowns
            .iter()
            .zip(0..)
            .for_each(|(own, vertex)| own.iter().for_each(|&unknown| vertex_of[unknown as usize / 3] = Some(vertex)));
        let hosts = unknowns
            .iter()
            .map(|own| hosts(own[0] as usize / 3).into_iter().filter_map(|block| vertex_of[block as usize]));
        let order = guided_dissection(&graph, &hosts.collect());
        let order = postordered(&graph, &order);
        let step_of = inverse(&order);
        let later = |(step, &vertex): (usize, &u32)| {
            graph[vertex as usize]
                .iter()
                .map(|&other| step_of[other as usize])
                .filter(move |&other| other > step as u32)
        };
        let later: Lists = order.iter().enumerate().map(later).collect();
        drop(graph);
        let steps: Lists = order.iter().map(|&vertex| unknowns[vertex as usize].iter().copied()).collect();
        Self::with_panels(&amalgamated(supernodes(&later), steps.starts()), &steps)
    }

    fn with_panels(supernodes: &[Supernode], steps: &Lists) -> Self {
        let first_step = steps.starts();
        let (mut starts, mut rows) = (vec![0], Lists::default());
        for supernode in supernodes {
            let (start, end) = (first_step[supernode.vertices.start], first_step[supernode.vertices.end]);
            let pieces = (end - start).div_ceil(PANEL_WIDTH);
            for piece in 1..=pieces {
                // Cuts fall between vertices.
                let cut = first_step[first_step.partition_point(|&step| step < start + (end - start) * piece / pieces)];
                let below = supernode.rows.iter().flat_map(|&v| first_step[v as usize]..first_step[v as usize + 1]);
                starts.push(cut);
                rows.push((cut..end).chain(below).map(|step| step as u32));
            }
        }
        let panel_of: Vec<u32> =
            starts.windows(2).zip(0..).flat_map(|(ends, panel)| (ends[0]..ends[1]).map(move |_| panel)).collect();
        let parents: Vec<u32> =
            rows.iter().map(|rows| rows.first().map_or(NO_PARENT, |&row| panel_of[row as usize])).collect();
        let mut updates = Vec::new();
        for (rows, source) in rows.iter().zip(0..) {
            let mut from = 0;
            for run in rows.chunk_by(|&a, &b| panel_of[a as usize] == panel_of[b as usize]) {
                updates.push((
                    panel_of[run[0] as usize] as usize,
                    Update { source, rows: [from, from + run.len() as u32] },
                ));
                from += run.len() as u32;
            }
        }
        let weights = (0..rows.len()).map(|panel| panel_flops(starts[panel + 1] - starts[panel], rows[panel].len()));
        Self {
            order: steps.items().to_vec(),
            updates: Lists::bucketed(rows.len(), updates.iter().copied()),
            schedule: Schedule::new(&parents, weights.collect()),
            children: tree::children(&parents),
            starts,
            rows,
        }
    }

    pub fn panel_count(&self) -> usize {
        self.rows.len()
    }

    pub fn columns(&self, panel: usize) -> Range<usize> {
        self.starts[panel]..self.starts[panel + 1]
    }

    pub fn panel_flops(&self, panel: usize) -> f64 {
        panel_flops(self.columns(panel).len(), self.rows[panel].len())
    }

    pub fn flops(&self) -> f64 {
        (0..self.panel_count()).map(|panel| self.panel_flops(panel)).sum()
    }

    /// The numbers that the factor stores.
    pub fn entry_count(&self) -> usize {
        (0..self.panel_count()).map(|p| self.columns(p).len() * (self.columns(p).len() + self.rows[p].len())).sum()
    }

    pub fn bytes(&self) -> u64 {
        (8 * self.entry_count() + 4 * self.rows.items().len()) as u64
    }
}

fn panel_flops(width: usize, rows: usize) -> f64 {
    let (width, rows) = (width as f64, rows as f64);
    width * (width * width / 3.0 + width * rows + rows * rows)
}

pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&item, place)| inverse[item as usize] = place);
    inverse
}

/// One vertex for each node that has active unknowns: those unknowns, and its neighbours.
fn node_graph(pattern: &Pattern) -> (Lists, Lists) {
    let blocks: Vec<usize> = (0..pattern.block_count()).filter(|&block| pattern.active[block] != 0).collect();
    let vertices = || blocks.chunk_by(|&a, &b| pattern.nodes[a] == pattern.nodes[b]);
    let mut vertex_of = vec![u32::MAX; pattern.block_count()];
    vertices().zip(0..).for_each(|(blocks, vertex)| blocks.iter().for_each(|&block| vertex_of[block] = vertex));
    let (mut unknowns, mut earlier, mut found) = (Lists::default(), Lists::default(), Vec::new());
    for (blocks, vertex) in vertices().zip(0..) {
        unknowns.push(
            blocks.iter().flat_map(|&block| components(pattern.active[block]).map(move |c| (3 * block + c) as u32)),
        );
        let columns = blocks.iter().flat_map(|&block| &pattern.columns[block]);
        found.extend(columns.map(|&column| vertex_of[column as usize]).filter(|&other| other < vertex));
        found.sort_unstable();
        found.dedup();
        earlier.push(found.drain(..));
    }
    let later = earlier.transposed(earlier.len());
    (unknowns, earlier.iter().zip(later.iter()).map(|(earlier, later)| earlier.iter().chain(later).copied()).collect())
}

/// The same elimination, renumbered so that each subtree of its tree is consecutive and its largest child comes last.
fn postordered(graph: &Lists, order: &[u32]) -> Vec<u32> {
    let step_of = inverse(order);
    let (mut parents, mut shortcuts) = (vec![NO_PARENT; order.len()], vec![NO_PARENT; order.len()]);
    // Liu's algorithm, with path compression.
    for (&vertex, step) in order.iter().zip(0..) {
        for mut earlier in graph[vertex as usize].iter().map(|&other| step_of[other as usize]) {
            while earlier < step {
                let next = std::mem::replace(&mut shortcuts[earlier as usize], step);
                if next == NO_PARENT {
                    parents[earlier as usize] = step;
                }
                earlier = next;
            }
        }
    }
    let mut sizes = vec![1u32; order.len()];
    for (step, &parent) in parents.iter().enumerate().filter(|(_, parent)| **parent != NO_PARENT) {
        sizes[parent as usize] += sizes[step];
    }
    let mut children = tree::children(&parents);
    let mut stack: Vec<u32> = (0..order.len() as u32).filter(|&step| parents[step as usize] == NO_PARENT).collect();
    let mut reversed = Vec::with_capacity(order.len());
    while let Some(step) = stack.pop() {
        reversed.push(order[step as usize]);
        children.list_mut(step as usize).sort_by_key(|&child| sizes[child as usize]);
        stack.extend(&children[step as usize]);
    }
    reversed.reverse();
    reversed
}

/// `later` lists each vertex's neighbours that are eliminated after it, in a postorder.
fn supernodes(later: &Lists) -> Vec<Supernode> {
    let mut supernodes: Vec<Supernode> = Vec::new();
    // The supernodes whose parent is still to come; those of the next parent are on top.
    let mut orphans: Vec<usize> = Vec::new();
    let mut listed_in = vec![usize::MAX; later.len()];
    let mut vertex = 0;
    while vertex < later.len() {
        let index = supernodes.len();
        let is_child = |orphan: usize, vertex: usize| supernodes[orphan].rows[0] as usize == vertex;
        let mut rows = Vec::new();
        let mut gather = |from: &[u32]| {
            rows.extend(from.iter().filter(|&&row| std::mem::replace(&mut listed_in[row as usize], index) != index));
        };
        gather(&later[vertex]);
        while let Some(child) = orphans.pop_if(|orphan| is_child(*orphan, vertex)) {
            gather(&supernodes[child].rows[1..]);
        }
        rows.sort_unstable();
        // It grows while the next vertex is its parent, has no other child, and brings no new row.
        let mut end = vertex + 1;
        while rows.get(end - vertex - 1) == Some(&(end as u32))
            && !orphans.last().is_some_and(|&orphan| is_child(orphan, end))
            && later[end].iter().all(|&row| listed_in[row as usize] == index)
        {
            end += 1;
        }
        rows.drain(..end - vertex - 1);
        if !rows.is_empty() {
            orphans.push(index);
        }
        supernodes.push(Supernode { vertices: vertex..end, rows });
        vertex = end;
    }
    supernodes
}

/// Merges each supernode with the child before it while that stores few zeros: dense kernels need some width.
fn amalgamated(supernodes: Vec<Supernode>, first_step: &[usize]) -> Vec<Supernode> {
    let width = |vertices: &Range<usize>| first_step[vertices.end] - first_step[vertices.start];
    let mut merged: Vec<(Supernode, usize)> = Vec::new();
    for mut supernode in supernodes {
        let height: usize = supernode.rows.iter().map(|&v| first_step[v as usize + 1] - first_step[v as usize]).sum();
        let stored = |width: usize| width * (width + 1) / 2 + width * height;
        let mut nonzeros = stored(width(&supernode.vertices));
        while let Some((child, child_nonzeros)) = merged.pop_if(|(child, child_nonzeros)| {
            let width = width(&(child.vertices.start..supernode.vertices.end));
            let zeros = 1.0 - (nonzeros + *child_nonzeros) as f64 / stored(width) as f64;
            let allowed = match width {
                0..=12 => 0.4,
                13..=36 => 0.15,
                _ => 0.02,
            };
            child.rows.first().is_some_and(|&row| (row as usize) < supernode.vertices.end) && zeros <= allowed
        }) {
            supernode.vertices.start = child.vertices.start;
            nonzeros += child_nonzeros;
        }
        merged.push((supernode, nonzeros));
    }
    merged.into_iter().map(|(supernode, _)| supernode).collect()
}
