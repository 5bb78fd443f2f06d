//! The 3D body of an axisymmetric mesh: the mesh's plane is at angle 0, and z points to positive angles.

use glam::DMat3;

use crate::cell::CellType;
use crate::mesh::Mesh;

/// The radial, axial and hoop directions at an angle, as columns.
pub fn axes(theta: f64) -> DMat3 {
    DMat3::from_rotation_y(-theta)
}

/// The body, and the angle of each layer of its nodes; a layer holds all the section's nodes, in their order.
pub fn revolved(section: &Mesh, sectors: usize) -> (Mesh, Vec<f64>) {
    let steps = if section.kinds.iter().any(|kind| kind.is_quadratic()) { 2 } else { 1 };
    let (layers, count) = (sectors * steps, section.points.len());
    let angles: Vec<f64> = (0..layers).map(|layer| std::f64::consts::TAU * layer as f64 / layers as f64).collect();
    let layer = |&theta: &f64| section.points.iter().map(move |&point| axes(theta) * point.with_z(0.0));
    let mut body = Mesh { points: angles.iter().flat_map(layer).collect(), ..Mesh::default() };
    let mut first_cells = Vec::new();
    for (&base, nodes) in section.kinds.iter().zip(section.cells.iter()) {
        first_cells.push(body.kinds.len() as u32);
        let kind = match base {
            CellType::Tria3 => CellType::Penta6,
            CellType::Tria6 => CellType::Penta18,
            CellType::Quad4 => CellType::Hexa8,
            CellType::Quad8 => CellType::Hexa20,
            CellType::Quad9 => CellType::Hexa27,
            _ => continue,
        };
        let pattern = kind.nodes().iter().map(|xi| {
            let below = base.nodes().iter().position(|other| other.truncate() == xi.truncate()).unwrap_or(0);
            (nodes[below] as usize, (0.5 * (xi.z + 1.0) * steps as f64) as usize)
        });
        let pattern: Vec<(usize, usize)> = pattern.collect();
        for sector in 0..sectors {
            let cell = body.add_cell(
                kind,
                pattern.iter().map(|&(node, step)| ((sector * steps + step) % layers * count + node) as u32),
            );
            if body.geometry(cell).jacobian(&kind.rule(1)[0].shapes).determinant() < 0.0 {
                body.flip(cell);
            }
        }
    }
    first_cells.push(body.kinds.len() as u32);
    for (name, cells) in &section.cell_groups {
        body.cell_groups.insert(
            name.clone(),
            cells.iter().flat_map(|&cell| first_cells[cell as usize]..first_cells[cell as usize + 1]).collect(),
        );
    }
    for (name, nodes) in &section.node_groups {
        body.node_groups.insert(
            name.clone(),
            (0..layers).flat_map(|layer| nodes.iter().map(move |&node| (layer * count) as u32 + node)).collect(),
        );
    }
    (body, angles)
}
