//! A fill-reducing order of a graph, by nested dissection.

use rayon::prelude::*;

use crate::base::{Lists, Partition};

/// The vertices in the order of their elimination. Those without `hosts` are dissected, and each other one goes just
/// before the first of its hosts. `graph` lists each one's neighbours, sorted.
pub fn guided_dissection(graph: &Lists, hosts: &Lists) -> Vec<u32> {
    if hosts.items().is_empty() {
        return nested_dissection(graph);
    }
    let is_guest = |vertex: u32| hosts[vertex as usize].iter().any(|&host| hosts[host as usize].is_empty());
    let (guests, leaders): (Vec<u32>, Vec<u32>) = (0..graph.len() as u32).partition(|&vertex| is_guest(vertex));
    let mut places = vec![u32::MAX; graph.len()];
    leaders.iter().zip(0..).for_each(|(&leader, place)| places[leader as usize] = place);
    let among_leaders = |&leader: &u32| {
        graph[leader as usize].iter().map(|&other| places[other as usize]).filter(|&place| place != u32::MAX)
    };
    let order = nested_dissection(&leaders.iter().map(among_leaders).collect());
    order.iter().zip(0..).for_each(|(&leader, step)| places[leaders[leader as usize] as usize] = step);
    let step = |guest: u32| hosts[guest as usize].iter().map(|&host| places[host as usize]).min().unwrap_or(0);
    let steps = guests
        .iter()
        .map(|&guest| (step(guest), guest))
        .chain(leaders.iter().map(|&leader| (places[leader as usize], leader)));
    Lists::bucketed(leaders.len(), steps.map(|(step, vertex)| (step as usize, vertex))).items().to_vec()
}

fn nested_dissection(graph: &Lists) -> Vec<u32> {
    // A hub, such as the master of a large rigid group, would spoil every separator: it goes last.
    let hub_degree = 200.max(10 * graph.len().isqrt());
    let is_hub = |vertex: u32| graph[vertex as usize].len() > hub_degree;
    let (hubs, others): (Vec<u32>, Vec<u32>) = (0..graph.len() as u32).partition(|&vertex| is_hub(vertex));
    let neighbours = |vertex: u32| graph[vertex as usize].iter().copied().filter(|&other| !is_hub(other));

    let mut parts = Partition::new(graph.len());
    for &vertex in &others {
        neighbours(vertex).take_while(|&other| other < vertex).for_each(|other| parts.join(vertex, other));
    }
    let (part_of, part_count) = parts.labels();
    let parts = Lists::bucketed(part_count, others.iter().map(|&vertex| (part_of[vertex as usize] as usize, vertex)));
    let mut local = vec![0; graph.len()];
    parts.iter().flat_map(|part| part.iter().zip(0..)).for_each(|(&vertex, index)| local[vertex as usize] = index);

    let order_part = |part: usize| {
        let vertices = &parts[part];
        let (mut starts, mut adjacent) = (vec![0], Vec::new());
        for &vertex in vertices {
            adjacent.extend(neighbours(vertex).map(|other| local[other as usize]));
            starts.push(adjacent.len() as i32);
        }
        let pattern = feral_metis::CscPattern::new(vertices.len(), &starts, &adjacent).filter(|_| vertices.len() > 8);
        // Any order is a right one, so a failure only costs time.
        match pattern.and_then(|pattern| feral_metis::metis_order(&pattern).ok()) {
            Some(order) => order.into_iter().map(|index| vertices[index as usize]).collect(),
            None => vertices.to_vec(),
        }
    };
    (0..part_count).into_par_iter().flat_map_iter(order_part).chain(hubs).collect()
}
