//! A first case for a mesh, from its real groups.

use std::fmt::Write;

use crate::base::text::{self, printable};
use crate::cell::CellType;
use crate::mesh::Mesh;

fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A group that can be held or loaded.
struct Candidate<'a> {
    name: &'a str,
    /// None for a group of nodes.
    dimension: Option<usize>,
    count: usize,
}

impl Candidate<'_> {
    fn suggests(&self, words: &str) -> bool {
        words.split(' ').any(|word| text::folded(self.name).contains(word))
    }
}

/// The `[[model]]` entries, and the direction of the weight.
fn model(mesh: &Mesh) -> (String, &'static str) {
    let (dimension, is_plane) = (mesh.dimension(), mesh.points.iter().all(|point| point.z == 0.0));
    let highest = || mesh.kinds.iter().filter(|kind| kind.dimension() == dimension);
    let size = |fraction: f64| text::rounded(fraction * mesh.diagonal().max(1e-9), 2);
    let keys = match dimension {
        3 => "modelisation = \"3D\"".to_owned(),
        2 if is_plane && highest().all(|&kind| kind != CellType::Tria7) => {
            "modelisation = \"C_PLAN\"  # or D_PLAN, or AXIS".to_owned()
        }
        2 => format!(
            "modelisation = \"{}\"\nthickness = {}",
            if highest().any(|kind| kind.is_quadratic()) { "COQUE_3D" } else { "DKT" },
            size(0.01)
        ),
        1 => format!("modelisation = \"POU_D_E\"\nsection = {{ shape = \"circle\", radius = {} }}", size(0.01)),
        _ => return ("modelisation = \"DIS_T\"\nstiffness = [1e6, 1e6, 1e6]\nmass = 1".to_owned(), "[0, 0, -9.81]"),
    };
    let gravity = if keys.contains("C_PLAN") { "[0, -9.81]" } else { "[0, 0, -9.81]" };
    (keys + "\nmaterial = \"steel\"", gravity)
}

/// `file` is the mesh's path from the case's folder.
pub fn case(mesh: &Mesh, file: &str, name: Option<&str>) -> String {
    let dimension = mesh.dimension();
    let of_cells = mesh.cell_groups.iter().map(|(name, cells)| Candidate {
        name,
        dimension: cells.iter().map(|&cell| mesh.kind(cell).dimension()).max(),
        count: cells.len(),
    });
    let of_nodes = mesh.node_groups.iter().map(|(name, nodes)| Candidate { name, dimension: None, count: nodes.len() });
    let groups: Vec<Candidate> = of_cells.chain(of_nodes).collect();
    let boundaries = || {
        groups.iter().filter(|group| {
            group.dimension < Some(dimension) && (group.dimension.is_some() || group.count < mesh.points.len())
        })
    };
    let support = boundaries().rev().max_by_key(|group| {
        (group.suggests("fix clamp support base encas appui wall hold foot feet"), group.dimension)
    });
    let loaded = boundaries().rev().filter(|group| Some(group.name) != support.map(|support| support.name));
    let loaded = loaded.max_by_key(|group| (group.suggests("load force press charg tip top"), group.dimension));

    let mut out = format!("title = {}\n\n# The mesh's groups:\n", string(&format!("A first case on {file}")));
    for group in groups.iter().take(100) {
        let what = group.dimension.map_or("node", |dimension| ["point", "edge", "face", "volume"][dimension]);
        let _ = writeln!(out, "#   {}: {}", printable(group.name), text::counted(group.count, what));
    }
    let _ = writeln!(out, "#   all: every cell\n[mesh]\nfile = {}", string(file));
    out.extend(name.map(|name| format!("name = {}\n", string(name))));
    if support.is_none() {
        let [low, high] = mesh.summary().bounds.map(glam::DVec3::from);
        let axis = (high - low).max_position();
        let _ = writeln!(
            out,
            "\n[groups]\nsupport = {{ where = \"{} <= {}\" }}",
            ["x", "y", "z"][axis],
            text::rounded(low.lerp(high, 0.05)[axis], 9)
        );
    }
    let (model, gravity) = model(mesh);
    let is_in_millimetres = mesh.diagonal() > 50.0;
    let (units, young, density, gravity) = if is_in_millimetres {
        ("millimetres, newtons and tonnes", "210e3", "7.85e-9", gravity.replace("9.81", "9810"))
    } else {
        ("SI units", "210e9", "7850", gravity.to_owned())
    };
    let _ = writeln!(out, "\n# In {units}, a guess from the mesh's size. Any consistent set will do.");
    let _ = writeln!(out, "[materials.steel]\nE = {young}\nnu = 0.3\nrho = {density}");
    let _ = writeln!(out, "\n[[model]]\n{model}");
    let _ = writeln!(
        out,
        "\n[[constraints]]\ntype = \"clamp\"\ngroup = {}",
        string(support.map_or("support", |group| group.name))
    );
    let _ = writeln!(out, "\n[[loads]]\ntype = \"gravity\"\nacceleration = {gravity}");
    if let Some(group) = loaded {
        let is_face =
            group.dimension.is_some_and(|own| own + 1 == dimension) && (dimension == 3 || model.contains("C_PLAN"));
        let (kind, value) = if is_face { ("pressure", "value = 1") } else { ("force", "FY = -100") };
        let _ = writeln!(
            out,
            "\n# [[loads]]\n# type = \"{kind}\"\n# group = {}\n# {value}",
            printable(&string(group.name))
        );
    }
    out + "\n# Give `value` and its `source`; or remove the `#`s, and `fecase bless` fills in today's result.\n\
           # [[expect]]\n# quantity = \"sqrt(DX^2 + DY^2 + DZ^2)\"\n# reduce = \"max\"\n# rtol = 1e-6\n# regression = true\n"
}
