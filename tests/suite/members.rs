//! Beams, bars and springs.

use crate::project::{Project, STEEL, passes};

#[test]
fn one_beam_cell_is_exact_at_its_nodes_and_between_them() {
    for (modelisation, shears) in [("POU_D_E", 0), ("POU_D_T", 1)] {
        // Along (2, 2, 1), of length 3, under a load that grows from 0 to 6 along its own z.
        passes(&format!(
            r#"mesh.grid = {{ cell = "SEG2", divisions = [1], map = ["2*u", "2*u", "u"] }}
            frames.own = {{ x = [2, 2, 1], z = [-1, -1, 4] }}
            parameters = {{ EI = "200 * 0.2 * 0.6^3 / 12", GA = "80 * 0.12 * 5/6" }}
            {STEEL}model = [{{ modelisation = "{modelisation}", material = "steel", section = {{ shape = "rectangle", hy = 0.2, hz = 0.6 }} }}]
            constraints = [{{ type = "clamp", group = "u0" }}]
            loads = [{{ type = "line_force", group = "all", frame = "own", FZ = "6 * z", FX = 1, MX = 2 }}, {{ type = "temperature", value = 100 }}]
            expect = [
              {{ quantity = "DZ", frame = "own", group = "u1", value = "11 * 6 * 81 / (120 * EI) + {shears} * 18 / GA", rtol = 1e-11 }},
              {{ quantity = "DZ", frame = "own", at = [1, 1, 0.5], value = "121 * 6 * 81 / (3840 * EI) + {shears} * 12.375 / GA", rtol = 1e-11 }},
              {{ quantity = "DX", frame = "own", group = "u1", value = "0.3 + 4.5 / 24", rtol = 1e-11 }},
              {{ quantity = "MFY", group = "u0", value = -18, rtol = 1e-11 }},
              {{ quantity = "VZ", at = [1, 1, 0.5], value = 6.75, rtol = 1e-11 }},
              {{ quantity = "N + MT", value = "9 * (1 - z)", atol = 1e-10 }},
              {{ quantity = "MASS", value = 2.88, rtol = 1e-12 }},
            ]"#
        ));
    }
}

#[test]
fn rigid_joins_a_beam_to_a_solids_face() {
    let corners: String = (0..8).map(|k| format!("N{k} {} {} {}\n", k & 1, k >> 1 & 1, k >> 2)).collect();
    let mesh = format!(
        "COOR_3D\n{corners}A 1 .5 .5\nB 3 .5 .5\nFINSF\nHEXA8\nH N0 N1 N3 N2 N4 N5 N7 N6\nFINSF\nSEG2\nS A B\nFINSF\nFIN"
    );
    Project::with(&[("joint.mail", &mesh)]).passes(
        r#"mesh.file = "joint.mail"
        groups = { root.where = "x == 0", joint.where = "x == 1", tip.nodes = ["B"] }
        materials.steel = { E = 100, nu = 0 }
        model = [{ modelisation = "3D", material = "steel" }, { group = "all", modelisation = "POU_D_E", material = "steel", section = { shape = "circle", radius = 0.5 } }]
        constraints = [{ type = "clamp", group = "root" }, { type = "rigid", group = "joint" }]
        loads = [{ type = "force", group = "tip", FX = 1, MX = 1 }]
        expect = [
          { quantity = "DX", group = "tip", value = "0.01 + 0.02 / (pi / 4)", rtol = 1e-10 },
          { quantity = "DRX", group = "tip", value = "6 / 50 + 2 / (50 * pi / 32)", rtol = 1e-10 },
        ]"#,
    );
}

#[test]
fn springs_on_a_node_group_add_up_and_carry_their_mass() {
    passes(
        r#"mesh.grid = { cell = "SEG2", divisions = [2] }
        groups = { first.at = [0, 0], last.at = [1, 0] }
        frames.turned = { x = [0, 1, 0] }
        model = [
          { modelisation = "DIS_T", stiffness = [10, 10, 10] },
          { group = "first", modelisation = "DIS_T", stiffness = [1, 1, 1] },
          { group = "first", modelisation = "DIS_T", stiffness = [0, 3, 0], frame = "turned" },
          { group = "last", modelisation = "DIS_T", mass = 2 },
        ]
        loads = [{ type = "gravity", acceleration = [1, 0, 0] }]
        expect = [
          { quantity = "DX", group = "last", value = "2/4 + 4/10", rtol = 1e-12 },
          { quantity = "ENERGY / MASS", value = 0.45, rtol = 1e-12 },
        ]"#,
    );
}

#[test]
fn split_makes_exact_beams_of_quadratic_lines() {
    let case = r#"mesh.grid = { cell = "SEG3", divisions = [2] }
        materials.steel = { E = 1, nu = 0, rho = 8 }
        model = [{ modelisation = "POU_D_E", material = "steel", section = { A = 1, Iy = 1, Iz = 1, J = 1 }, split = true }]
        constraints = [{ type = "clamp", group = "u0" }]
        loads = [{ type = "gravity", group = "all", acceleration = [0, 0, 1] }]
        expect = [{ quantity = "DZ", value = "x^2 * (6 - 4*x + x^2) / 3", atol = 1e-12 }]"#;
    passes(case);
    crate::project::refuses(&case.replace(", split = true", ""), &["`split = true`"]);
}

#[test]
fn a_post_on_a_flat_plate_is_held_in_torsion_on_any_mesh() {
    let twist = |n: usize| {
        let grid = || (0..=n).flat_map(|i| (0..=n).map(move |j| (i, j)));
        let nodes: String =
            grid().map(|(i, j)| format!("N{i}_{j} {} {} 0\n", i as f64 / n as f64, j as f64 / n as f64)).collect();
        let cells: String = grid()
            .filter(|&(i, j)| i.max(j) < n)
            .map(|(i, j)| format!("M{i}_{j} N{i}_{j} N{k}_{j} N{k}_{l} N{i}_{l}\n", k = i + 1, l = j + 1))
            .collect();
        let mesh =
            format!("COOR_3D\n{nodes}T .5 .5 1\nFINSF\nQUAD4\n{cells}FINSF\nSEG2\nP N{0}_{0} T\nFINSF\nFIN", n / 2);
        // The post alone twists by 1 / GJ = 1, and the plate's rigidity is 100.
        Project::with(&[("post.mail", &mesh)]).passes(
            r#"mesh.file = "post.mail"
            groups = { edge.where = "x == 0", top.nodes = ["T"] }
            materials.steel = { E = 1.2e9, nu = 0 }
            model = [
              { modelisation = "DKT", material = "steel", thickness = 0.01 },
              { group = "all", modelisation = "POU_D_E", material = "steel", section = { A = 1e-4, Iy = 1e-9, Iz = 1e-9, J = "1 / 6e8" } },
            ]
            constraints = [{ type = "clamp", group = "edge" }]
            loads = [{ type = "force", group = "top", MZ = 1 }]
            expect = [{ quantity = "DRZ", group = "top", value = 1, rtol = 0.01 }]"#,
        )
    };
    twist(8);
    twist(32);
}
