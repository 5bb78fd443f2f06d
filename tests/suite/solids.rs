//! Solids, over every cell type.

use std::fmt::Write;

use glam::DVec3;

use crate::project::{Project, STEEL, passes};

pub const SURFACES: [&str; 5] = ["TRIA3", "TRIA6", "QUAD4", "QUAD8", "QUAD9"];
const VOLUMES: [&str; 10] =
    ["TETRA4", "TETRA10", "PYRAM5", "PYRAM13", "PENTA6", "PENTA15", "PENTA18", "HEXA8", "HEXA20", "HEXA27"];

fn is_quadratic(cell: &str) -> bool {
    !["TRIA3", "QUAD4", "TETRA4", "PYRAM5", "PENTA6", "HEXA8"].contains(&cell)
}

/// Six pyramids to a box, which `[mesh.grid]` does not offer.
fn pyramids(cell: &str, n: usize, distortion: f64) -> String {
    let (mut nodes, mut cells) = (std::collections::BTreeMap::new(), String::new());
    for (index, face) in (0..n.pow(3)).flat_map(|index| (0..6).map(move |face| (index, face))) {
        let apex = 4.0 * DVec3::new((index % n) as f64, (index / n % n) as f64, (index / n / n) as f64) + 2.0;
        let (out, first) =
            (DVec3::AXES[face % 3] * if face < 3 { 2.0 } else { -2.0 }, 2.0 * DVec3::AXES[(face + 1) % 3]);
        let second = 0.5 * first.cross(out);
        let mut places =
            [first + second, second - first, -first - second, first - second].map(|side| apex + out + side).to_vec();
        places.push(apex);
        for (a, b) in
            [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4), (2, 4), (3, 4)].into_iter().filter(|_| is_quadratic(cell))
        {
            places.push(places[a].midpoint(places[b]));
        }
        write!(cells, "\nM{index}_{face}").unwrap();
        for place in places {
            let (name, p) = (format!("N{}_{}_{}", place.x + 0.0, place.y + 0.0, place.z + 0.0), place / (4 * n) as f64);
            let moved = p + 16.0 * distortion * (p * (1.0 - p)).element_product() * DVec3::new(1.0 + p.y, -p.x, 1.0);
            write!(cells, " {name}").unwrap();
            nodes.insert(name.clone(), format!("{name} {} {} {}\n", moved.x, moved.y, moved.z));
        }
    }
    format!("COOR_3D\n{}FINSF\n{cell}{cells}\nFINSF\nFIN\n", nodes.into_values().collect::<String>())
}

/// The unit square or cube, with curved cells inside, and its boundary as the group `skin`.
fn unit_mesh(project: &Project, cell: &str, sizes: &[usize], distortion: f64) -> String {
    let is_plane = SURFACES.contains(&cell);
    let skin = if is_plane { "" } else { " || z == 0 || z == 1" };
    let mesh = if cell.starts_with("PYRAM") {
        sizes.iter().for_each(|&n| project.write(&format!("{n}.mail"), pyramids(cell, n, distortion)));
        r#"file = "{n}.mail""#.to_owned()
    } else if is_plane {
        let bump = format!("4 * {distortion} * u * (1 - u) * v * (1 - v)");
        format!(
            r#"grid = {{ cell = "{cell}", divisions = ["n", "n"], map = ["u + {bump} * (1 + v)", "v - {bump} * u"] }}"#
        )
    } else {
        let bump = format!("16 * {distortion} * u * (1 - u) * v * (1 - v) * w * (1 - w)");
        format!(
            r#"grid = {{ cell = "{cell}", divisions = ["n", "n", "n"], map = ["u + {bump} * (1 + v)", "v - {bump} * u", "w + {bump}"] }}"#
        )
    };
    format!(
        "parameters.n = {}\nmesh.{mesh}\ngroups.skin.where = \"x == 0 || x == 1 || y == 0 || y == 1{skin}\"\n{STEEL}",
        sizes[0]
    )
}

fn formulations() -> impl Iterator<Item = (&'static str, &'static str)> {
    let plane = SURFACES.into_iter().flat_map(|cell| [("D_PLAN", cell), ("D_PLAN_INCO", cell)]);
    let solid = VOLUMES.into_iter().flat_map(|cell| [("3D", cell), ("3D_INCO", cell)]);
    plane.chain(solid).filter(|(modelisation, cell)| is_quadratic(cell) || !modelisation.ends_with("INCO"))
}

#[test]
fn distorted_cells_pass_the_patch_test() {
    for (modelisation, cell) in formulations() {
        let project = Project::new();
        // With lambda = mu = 80.
        let (dz, trace) = if SURFACES.contains(&cell) { ("", 5.0) } else { (r#", DZ = "5*x + 6*z""#, 11.0) };
        project.passes(&format!(
            r#"{}model = [{{ modelisation = "{modelisation}", material = "steel" }}]
            constraints = [{{ type = "fix", group = "skin", DX = "1 + x + 2*y", DY = "3*x + 4*y"{dz} }}]
            expect = [
              {{ quantity = "DX", value = "1 + x + 2*y", rtol = 1e-10 }},
              {{ quantity = "SIXX", value = "80 * {trace} + 160", rtol = 1e-9 }},
              {{ quantity = "SIXY", value = 400, rtol = 1e-9 }},
              {{ quantity = "EPXY", at = [0.3, 0.4, 0], value = 2.5, rtol = 1e-9 }},
              {{ quantity = "VOLUME", value = 1, rtol = 1e-10 }},
            ]"#,
            unit_mesh(&project, cell, &[3], 0.25)
        ));
    }
}

#[test]
fn a_manufactured_solution_converges_at_the_theoretical_order() {
    for (modelisation, cell) in formulations() {
        let (project, is_plane) = (Project::new(), SURFACES.contains(&cell));
        let (sizes, order) = if is_quadratic(cell) { ([3, 6], 2.8) } else { ([6, 12], 1.85) };
        // DX = exp(x + y + z) alone, in plane strain without z.
        let (exact, dimension, dz, fz) = match is_plane {
            true => ("exp(x + y)", 2, "", ""),
            false => ("exp(x + y + z)", 3, ", DZ = 0", r#", FZ = "-160 * exp(x + y + z)""#),
        };
        project.passes(&format!(
            r#"{}model = [{{ modelisation = "{modelisation}", material = "steel" }}]
            convergence = {{ parameter = "n", values = {sizes:?} }}
            constraints = [{{ type = "fix", group = "skin", DX = "{exact}", DY = 0{dz} }}]
            loads = [{{ type = "body_force", FX = "-(160 + 80 * {dimension}) * {exact}", FY = "-160 * {exact}"{fz} }}]
            expect = [{{ quantity = "DX", reduce = "l2_error", exact = "{exact}", max = 0.01, order = {order} }}]"#,
            unit_mesh(&project, cell, &sizes, 0.1)
        ));
    }
}

#[test]
fn plane_cells_may_be_numbered_either_way_round() {
    for (cell, map) in
        SURFACES.into_iter().flat_map(|cell| [(cell, r#"["1 + u", "v"]"#), (cell, r#"["1 + u", "1 - v"]"#)])
    {
        for (modelisation, extra, depth, stretch) in
            [("C_PLAN", ", thickness = 0.1", 0.1, 0.75), ("D_PLAN", "", 1.0, 0.625), ("AXIS", "", 1.5, 0.5)]
        {
            let hold = if modelisation == "AXIS" { "" } else { r#", { type = "fix", group = "u0", DX = -0.01 }"# };
            let origin = if modelisation == "AXIS" {
                "0.01 * 0.5 * -x".to_owned()
            } else {
                format!("-0.01 - 0.01 * {stretch} * (x - 1)")
            };
            passes(&format!(
                r#"mesh.grid = {{ cell = "{cell}", divisions = [2, 2], map = {map} }}
                groups.base.where = "y == 0"
                {STEEL}model = [{{ modelisation = "{modelisation}", material = "steel"{extra} }}]
                constraints = [{{ type = "fix", group = "base", DY = 0 }}{hold}]
                loads = [{{ type = "pressure", group = ["u0", "u1", "v0", "v1"], value = 2 }}]
                expect = [
                  {{ quantity = "DX", value = "{origin}", rtol = 1e-10 }},
                  {{ quantity = "SIYY", value = -2, rtol = 1e-10 }},
                  {{ quantity = "MASS", value = "8 * {depth}", rtol = 1e-12 }},
                ]"#
            ));
        }
    }
}

#[test]
fn an_orthotropic_block_turned_in_space_keeps_its_own_strains() {
    passes(
        r#"mesh.grid = { cell = "PENTA15", divisions = [2, 1, 2], map = ["(2*u - v + 2*w)/3", "(2*u + 2*v - w)/3", "(-u + 2*v + 2*w)/3"] }
        frames.own = { x = [2, 2, -1], z = [2, -1, 2] }
        materials.wood = { E_L = 100, E_T = 20, E_N = 10, nu_LT = 0.3, nu_LN = 0.2, nu_TN = 0.4, G_LT = 5, G_LN = 6, G_TN = 7, alpha_L = 1, alpha_T = 2, alpha_N = 3 }
        model = [{ modelisation = "3D", material = "wood", axes = { L = [2, 2, -1], T = [-1, 2, 2] } }]
        constraints = [{ type = "symmetry", group = "u0" }, { type = "slide", group = "v0", normal = [-1, 2, 2] }, { type = "fix", group = "w0", frame = "own", DZ = 0 }]
        loads = [
          { type = "traction", group = "u1", frame = "own", FX = 1, load_case = "pull" },
          { type = "temperature", value = 21, reference = 20, load_case = "heat" },
        ]
        combinations.both = { pull = 100, heat = 2 }
        expect = [
          { quantity = "EPYY", frame = "material", load_case = "pull", value = -0.003, rtol = 1e-9 },
          { quantity = "DZ", frame = "own", group = "w1", load_case = "both", value = 5.8, rtol = 1e-9 },
          { quantity = "PRIN_3 + TRESCA + VMIS", load_case = "both", value = 300, rtol = 1e-9 },
          { quantity = "RX", frame = "own", group = "u0", reduce = "sum", load_case = "both", value = -100, rtol = 1e-9 },
          { quantity = "ENERGY", load_case = "both", value = 50, rtol = 1e-9 },
        ]"#,
    );
}

#[test]
fn axes_may_turn_with_position() {
    // A thin ring under pressure stretches by the hoop modulus alone.
    passes(
        r#"mesh.grid = { cell = "QUAD9", divisions = [1, 64], map = ["(1 + 0.001*u) * cos(2*pi*v)", "(1 + 0.001*u) * sin(2*pi*v)"] }
        frames.polar.type = "cylindrical"
        materials.wound = { E_L = 1000, E_T = 50, nu_LT = 0.3, G_LT = 20 }
        model = [{ modelisation = "C_PLAN", material = "wound", axes.L = ["-y", "x"] }]
        constraints = [{ type = "fix", group = "u0", frame = "polar", DT = 0 }]
        loads = [{ type = "pressure", group = "u0", value = 1 }]
        expect = [{ quantity = "DR", frame = "polar", value = 1, rtol = 2e-3 }, { quantity = "SIXX", frame = "material", value = 1000, rtol = 3e-3 }]"#,
    );
}

#[test]
fn a_spinning_disc_has_its_closed_form_stress() {
    passes(&format!(
        r#"mesh.grid = {{ cell = "QUAD8", divisions = [20, 1], map = ["u", "0.01 * v"] }}
        {STEEL}model = [{{ modelisation = "AXIS", material = "steel", integration = "reduced" }}]
        constraints = [{{ type = "symmetry", group = "v0" }}]
        loads = [{{ type = "rotation", speed = 3, axis = [0, 1, 0] }}]
        expect = [{{ quantity = "SIXX", value = "3.25 / 8 * 8 * 9 * (1 - x^2)", atol = 0.03 }}, {{ quantity = "DX", group = "u0", value = 0, atol = 0 }}]"#
    ));
}

#[test]
fn reactions_balance_every_kind_of_load() {
    passes(&format!(
        r#"mesh.grid = {{ cell = "TETRA10", divisions = [2, 2, 2] }}
        groups = {{ tip.at = [1, 1, 1], edge.where = "x == 1 && z == 1", lid.where = "z == 1" }}
        {STEEL}model = [{{ modelisation = "3D", material = "steel" }}]
        constraints = [{{ type = "clamp", group = "w0" }}]
        loads = [
          {{ type = "force", group = "tip", FZ = 1 }},
          {{ type = "traction", group = "u1", FZ = "4 * y" }},
          {{ type = "pressure", group = "lid", value = "-12 * x * y" }},
          {{ type = "body_force", FZ = "12 * z^2" }},
          {{ type = "gravity", acceleration = [1, 2, 0.625] }},
          {{ type = "line_force", group = "edge", FZ = "12 * y" }},
          {{ type = "rotation", speed = 1, axis = [1, 0, 0], origin = [0, 0, -0.375] }},
          {{ type = "temperature", value = "100 * x" }},
        ]
        expect = [{{ quantity = "RZ", reduce = "sum", value = "-(1 + 2 + 3 + 4 + 5 + 6 + 7)", rtol = 1e-10 }}]"#
    ));
}

#[test]
fn the_pressure_of_incompressible_solids_jumps_between_materials() {
    passes(
        r#"mesh.grid = { cell = "QUAD9", divisions = [2, 2] }
        groups.upper = { where = "y >= 0.5", select = "cells" }
        materials = { soft = { E = 3, nu = 0.5 }, hard = { E = 30, nu = 0.5 } }
        model = [{ modelisation = "D_PLAN_INCO", material = "soft" }, { group = "upper", modelisation = "D_PLAN_INCO", material = "hard" }]
        constraints = [{ type = "fix", group = ["u0", "u1"], DX = "x" }, { type = "fix", group = "v0", DY = 0 }]
        expect = [{ quantity = "SIXX", on = "upper", value = 40, rtol = 1e-9 }, { quantity = "DY", value = "-y", atol = 1e-9 }]"#,
    );
}

#[test]
fn an_incompressible_solid_swells_freely_and_its_stress_jumps_where_the_heating_ends() {
    let case = |held: &str, heated: &str, checks: &str| {
        passes(&format!(
            r#"mesh.grid = {{ cell = "QUAD8", divisions = [2, 2] }}
            groups.left = {{ where = "x <= 0.5", select = "cells" }}
            materials.rubber = {{ E = 3, nu = 0.5, alpha = 1 }}
            model = [{{ modelisation = "D_PLAN_INCO", material = "rubber" }}]
            constraints = [{{ type = "fix", group = "u0", DX = 0 }}, {{ type = "fix", group = {held}, DY = 0 }}]
            loads = [{{ type = "temperature", group = "{heated}", value = 1 }}]
            expect = [{checks}]"#
        ))
    };
    case(r#""v0""#, "all", r#"{ quantity = "DX", value = "1.5 * x", atol = 1e-9 }"#);
    case(r#"["v0", "v1"]"#, "left", r#"{ quantity = "SIYY", on = "left", value = -6, rtol = 1e-9 }"#);
}
