//! The two solvers agree, repeat their digits, and refuse only what is truly free.

use crate::project::{Project, STEEL, passes, refuses};

/// A sector of a thick tube, with every kind of constraint and two load cases.
fn sector(cell: &str, solver: &str) -> String {
    format!(
        r#"mesh.grid = {{ cell = "{cell}", divisions = [4, 6, 6], map = ["(1 + u) * cos(v)", "(1 + u) * sin(v)", "2 * w"] }}
        analysis.solver = "{solver}"
        frames.polar.type = "cylindrical"
        groups.lid = {{ where = "z == 2 && y > 0.4 && y < 0.6 * x" }}
        groups.ring = {{ where = "z == 1", within = "u1" }}
        groups.a.at = [1, 0, 1]
        groups.b.at = [1.5, 0, 2]
        {STEEL}model = [{{ modelisation = "3D", material = "steel" }}]
        constraints = [
          {{ type = "fix", group = "w0", frame = "polar", DT = 0, DZ = "1e-3 * (x^2 + y^2)" }},
          {{ type = "tie", groups = ["v0", "v1"], rotation = {{ angle = "180 / pi" }} }},
          {{ type = "rigid", group = "lid" }},
          {{ type = "uniform", group = "ring", components = ["DZ"] }},
          {{ type = "relation", terms = [{{ group = "a", component = "DX", factor = 2 }}, {{ group = "b", component = "DZ", factor = -1 }}], value = 1e-3 }},
        ]
        loads = [{{ type = "pressure", group = "u0", value = 1, load_case = "burst" }}, {{ type = "gravity", acceleration = [0, 1, -1], load_case = "weight" }}]
        expect = [{{ quantity = "ENERGY", load_case = "weight", min = 0 }}]"#
    )
}

#[test]
fn the_iterative_solver_agrees_with_the_direct_one() {
    for cell in ["TETRA10", "PENTA15", "HEXA20", "HEXA27"] {
        let project = Project::new();
        assert_eq!(project.passes(&sector(cell, "iterative"))["accuracy"]["solver"], "iterative");
        let mut solutions = ["iterative", "direct"].map(|solver| {
            project.write("case.toml", sector(cell, solver));
            fecase::Case::load(project.path("case.toml")).unwrap().solve().unwrap()
        });
        for case in ["burst", "weight"] {
            let [found, exact] = solutions.each_mut().map(|solution| {
                solution.select(case).unwrap();
                ["DX", "DY", "DZ"].map(|component| solution.field(component).unwrap()).concat()
            });
            let largest = exact.iter().fold(0.0, |largest, value| value.abs().max(largest));
            assert!(found.iter().zip(&exact).all(|(a, b)| (a - b).abs() < 1e-8 * largest), "{cell}");
        }
    }
}

#[test]
fn the_digits_do_not_depend_on_the_threads() {
    for solver in ["direct", "iterative"] {
        let project = Project::with(&[("case.toml", &sector("TETRA10", solver).replace("[4, 6, 6]", "[6, 10, 10]"))]);
        let results = [1, 2, 5].map(|jobs| {
            assert_eq!(project.run(&format!("run case.toml --jobs {jobs}")).code, 0);
            project.read("results/case.vtu")
        });
        assert!(results[0] == results[1] && results[0] == results[2]);
    }
}

#[test]
fn slender_and_high_contrast_models_are_solved_accurately() {
    passes(
        r#"mesh.grid = { cell = "SEG2", divisions = [3000] }
        materials.steel = { E = 1, nu = 0 }
        model = [{ modelisation = "POU_D_E", material = "steel", section = { A = 1e6, Iy = 1, Iz = 1, J = 1 } }]
        constraints = [{ type = "clamp", group = "u0" }]
        loads = [{ type = "force", group = "u1", FZ = 3 }]
        expect = [{ quantity = "DZ", group = "u1", value = 1, rtol = 1e-7 }]"#,
    );
    for solver in ["auto", "direct"] {
        passes(&format!(
            r#"mesh.grid = {{ cell = "HEXA20", divisions = [12, 5, 5] }}
            analysis.solver = "{solver}"
            groups.hard = {{ where = "x >= 0.5", select = "cells" }}
            materials = {{ soft = {{ E = 1, nu = 0 }}, hard = {{ E = 1e11, nu = 0 }} }}
            model = [{{ modelisation = "3D", material = "soft" }}, {{ group = "hard", modelisation = "3D", material = "hard" }}]
            constraints = [{{ type = "clamp", group = "u0" }}]
            loads = [{{ type = "traction", group = "u1", FX = 1 }}]
            expect = [{{ quantity = "DX", group = "u1", value = 0.5, rtol = 1e-7 }}]"#
        ));
    }
}

#[test]
fn a_free_model_is_explained_whatever_the_solver() {
    for solver in ["auto", "direct", "iterative"] {
        let case = |integration: &str, constraints: &str| {
            format!(
                r#"mesh.grid = {{ cell = "HEXA20", divisions = [1, 1, 1] }}
                analysis.solver = "{solver}"
                groups.hinge.where = "x == 0 && y == 0"
                groups.diagonal.where = "x == y && z == 0"
                {STEEL}model = [{{ modelisation = "3D", material = "steel", integration = "{integration}" }}]
                constraints = [{constraints}]
                loads = [{{ type = "pressure", group = "w1", value = 1 }}]"#
            )
        };
        refuses(&case("full", ""), &["free to move", "translate along X, Y, Z and rotate about X, Y, Z"]);
        refuses(&case("full", r#"{ type = "clamp", group = "hinge" }"#), &["can rotate about Z\n"]);
        refuses(&case("full", r#"{ type = "clamp", group = "diagonal" }"#), &["rotate about (0.7071, 0.7071, 0)"]);
        refuses(
            &case("full", r#"{ type = "fix", group = "w0", DZ = 0 }"#),
            &["translate along X, Y and rotate about Z"],
        );
        refuses(&case("reduced", r#"{ type = "clamp", group = "w0" }"#), &["reduced integration"]);
    }
}

#[test]
fn loose_parts_hinges_and_mechanisms_are_named() {
    let case = |lid: &str| {
        let nodes = "A 0 0\nB 1 0\nC 1 1\nD 0 1\nC2 1 1\nD2 0 1\nE 1 2\nF 0 2\nG 2 1\nH 2 2";
        let mesh = format!(
            "COOR_2D\n{nodes}\nFINSF\nQUAD4\nM1 A B C D\nM2 {lid}\nFINSF\nGROUP_MA lid\nM2\nFINSF\nGROUP_NO base\nA B\nFINSF\nFIN"
        );
        Project::with(&[("box.mail", &mesh)])
    };
    let text = format!(
        "mesh.file = \"box.mail\"\n{STEEL}model = [{{ modelisation = \"C_PLAN\", material = \"steel\" }}]\nconstraints = [{{ type = \"clamp\", group = \"base\" }}]"
    );
    case("D2 C2 E F").refuses(&text, &["the part that holds group `lid` can translate", "coincident but not merged"]);
    case("C G H E").refuses(&text, &["the part that holds group `lid` can rotate about Z"]);
    refuses(
        &format!(
            r#"mesh.grid = {{ cell = "SEG2", divisions = [2] }}
            {STEEL}model = [{{ modelisation = "BARRE", material = "steel", section.A = 1 }}]
            constraints = [{{ type = "clamp", group = ["u0", "u1"] }}, {{ type = "fix", group = "all", DZ = 0 }}]"#
        ),
        &["a mechanism moves DY of node 2 at (0.5, 0, 0)"],
    );
}
