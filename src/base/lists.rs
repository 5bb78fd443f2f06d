//! Two index containers: packed lists, and disjoint sets.

use std::ops::Index;

/// Many short lists in one allocation (compressed rows).
#[derive(Clone, Debug, PartialEq)]
pub struct Lists<T = u32> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn append(&mut self, other: Self) {
        let offset = self.items.len();
        self.starts.extend(other.starts[1..].iter().map(|start| start + offset));
        self.items.extend(other.items);
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|range| &self.items[range[0]..range[1]])
    }

    /// Where each list starts among the items, and where the last one ends.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn list_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.items[self.starts[index]..self.starts[index + 1]]
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order.
    pub fn bucketed(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list + 1] += 1);
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut next = starts.clone();
        let mut items = vec![T::default(); starts[count]];
        pairs.for_each(|(list, item)| {
            items[next[list]] = item;
            next[list] += 1;
        });
        Self { starts, items }
    }
}

impl Lists {
    /// For each of `count` items, the lists that hold it.
    pub fn transposed(&self, count: usize) -> Self {
        let pairs =
            self.iter().enumerate().flat_map(|(list, items)| items.iter().map(move |&i| (i as usize, list as u32)));
        Self::bucketed(count, pairs)
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, index: usize) -> &[T] {
        &self.items[self.starts[index]..self.starts[index + 1]]
    }
}

impl<T, L: IntoIterator<Item = T>> FromIterator<L> for Lists<T> {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut packed = Self::default();
        lists.into_iter().for_each(|list| packed.push(list));
        packed
    }
}

/// Disjoint sets of `0..count`; each is known by its smallest member.
pub struct Partition(Vec<u32>);

impl Partition {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            self.0[item as usize] = self.0[self.0[item as usize] as usize];
            item = self.0[item as usize];
        }
        item
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The set of each item, numbered from 0 without gaps, and the number of sets.
    pub fn labels(mut self) -> (Vec<u32>, usize) {
        let mut labels = vec![0; self.0.len()];
        let mut count = 0;
        for item in 0..labels.len() {
            let root = self.find(item as u32) as usize;
            labels[item] = if root == item { count } else { labels[root] };
            count += u32::from(root == item);
        }
        (labels, count as usize)
    }
}
