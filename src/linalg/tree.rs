//! Runs work over an elimination tree, independent subtrees in parallel.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::base::Lists;

pub const NO_PARENT: u32 = u32::MAX;

pub fn children(parents: &[u32]) -> Lists {
    let links = parents.iter().zip(0..).filter(|(parent, _)| **parent != NO_PARENT);
    Lists::bucketed(parents.len(), links.map(|(&parent, child)| (parent as usize, child)))
}

/// A postordered tree cut into tasks: light subtrees whole, heavy nodes one by one.
pub struct Schedule {
    tasks: Vec<Range<usize>>,
    parents: Vec<u32>,
    children: Lists,
}

impl Schedule {
    pub fn new(parents: &[u32], mut weights: Vec<f64>) -> Self {
        let light = (weights.iter().sum::<f64>() / 256.0).max(2e6);
        for (node, &parent) in parents.iter().enumerate().filter(|(_, parent)| **parent != NO_PARENT) {
            weights[parent as usize] += weights[node];
        }
        let ends_task = |&node: &usize| parents[node] == NO_PARENT || weights[parents[node] as usize] > light;
        let lasts: Vec<usize> = (0..parents.len()).filter(ends_task).collect();
        let tasks =
            (0..lasts.len()).map(|task| if task == 0 { 0 } else { lasts[task - 1] + 1 }..lasts[task] + 1).collect();
        let task_of = |node: u32| {
            if node == NO_PARENT { node } else { lasts.partition_point(|&last| last < node as usize) as u32 }
        };
        let parents: Vec<u32> = lasts.iter().map(|&last| task_of(parents[last])).collect();
        Self { tasks, children: children(&parents), parents }
    }

    /// Visits each node after its descendants. Whoever finishes a task's last child goes on with that task.
    pub fn upward<S: Default, E: Send>(&self, visit: impl Fn(usize, &mut S) -> Result<(), E> + Sync) -> Result<(), E> {
        let waiting: Vec<AtomicUsize> = self.children.iter().map(|children| AtomicUsize::new(children.len())).collect();
        let leaves =
            (0..self.tasks.len()).into_par_iter().with_max_len(1).filter(|&task| self.children[task].is_empty());
        leaves.try_for_each(|mut task| {
            let mut scratch = S::default();
            loop {
                self.tasks[task].clone().try_for_each(|node| visit(node, &mut scratch))?;
                task = self.parents[task] as usize;
                if waiting.get(task).is_none_or(|count| count.fetch_sub(1, Ordering::AcqRel) > 1) {
                    return Ok(());
                }
            }
        })
    }

    /// Visits each node before its descendants.
    pub fn downward<S: Default>(&self, visit: impl Fn(usize, &mut S) + Sync) {
        let roots = (0..self.tasks.len()).into_par_iter().filter(|&task| self.parents[task] == NO_PARENT);
        roots.for_each(|root| rayon::scope(|scope| self.descend(root, scope, &visit)));
    }

    fn descend<'a, S: Default>(
        &'a self,
        mut task: usize,
        scope: &rayon::Scope<'a>,
        visit: &'a (impl Fn(usize, &mut S) + Sync),
    ) {
        let mut scratch = S::default();
        loop {
            self.tasks[task].clone().rev().for_each(|node| visit(node, &mut scratch));
            let Some((&last, others)) = self.children[task].split_last() else { return };
            for &child in others {
                scope.spawn(move |scope| self.descend(child as usize, scope, visit));
            }
            task = last as usize;
        }
    }
}
