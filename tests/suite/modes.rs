//! Natural modes.

use crate::project::{Project, STEEL, passes, refuses};

#[test]
fn a_frequency_repeated_more_than_a_block_is_wide_is_found_in_full() {
    // Sixty equal oscillators, then the rest: only the inertia count can tell that none is missing.
    passes(
        r#"mesh.grid = { cell = "SEG2", divisions = [39] }
        analysis = { type = "modal", modes = 45 }
        groups.nodes.where = "1"
        groups.soft.where = "x < 0.5"
        groups.stiff.where = "x > 0.5"
        model = [
          { group = "nodes", modelisation = "DIS_T", stiffness = [1, 1, 9], mass = 1 },
          { group = "stiff", modelisation = "DIS_T", stiffness = [3, 8, 0] },
        ]
        expect = [
          { quantity = "FREQ * 2 * pi", mode = 40, value = 1, rtol = 1e-10 },
          { quantity = "FREQ * 2 * pi", mode = 41, value = 2, rtol = 1e-10 },
        ]"#,
    );
}

#[test]
fn every_solid_and_shell_has_six_rigid_modes_and_then_the_bars_own() {
    for (modelisation, cell, divisions) in [
        (r#""3D""#, "TETRA10", "[8, 1, 1]"),
        (r#""3D_INCO""#, "HEXA20", "[8, 1, 1]"),
        (r#""DKT", thickness = 0.02"#, "TRIA3", "[24, 1]"),
        (r#""COQUE_3D", thickness = 0.02"#, "TRIA7", "[8, 1]"),
    ] {
        passes(&format!(
            r#"mesh.grid = {{ cell = "{cell}", divisions = {divisions}, map = ["u", "0.03 * v", "0.02 * w"] }}
            analysis = {{ type = "modal", modes = 7 }}
            materials.steel = {{ E = 2e11, nu = 0, rho = 8000 }}
            model = [{{ modelisation = {modelisation}, material = "steel" }}]
            expect = [
              {{ quantity = "FREQ", mode = 6, value = 0, atol = 0.01 }},
              {{ quantity = "FREQ", mode = 7, value = "22.3733 * 0.02 * 5000 / sqrt(12) / (2 * pi)", rtol = 0.02 }},
            ]"#
        ));
    }
}

#[test]
fn an_incompressible_layer_vibrates_in_shear() {
    passes(
        r#"mesh.grid = { cell = "QUAD9", divisions = [1, 10], map = ["0.1 * u", "v"] }
        analysis = { type = "modal", modes = 2 }
        materials.rubber = { E = 12, nu = 0.5, rho = 1 }
        model = [{ modelisation = "D_PLAN_INCO", material = "rubber" }]
        constraints = [{ type = "clamp", group = "v0" }, { type = "tie", groups = ["u0", "u1"], translation = [0.1, 0] }]
        expect = [{ quantity = "FREQ", mode = 1, value = 0.5, rtol = 1e-5 }, { quantity = "FREQ", mode = 2, value = 1.5, rtol = 1e-4 }]"#,
    );
}

#[test]
fn a_mass_on_a_massless_beam_has_three_modes_that_carry_all_of_it() {
    let case = r#"mesh.grid = { cell = "SEG2", divisions = [10] }
        analysis = { type = "modal", modes = 3 }
        materials.steel = { E = 3, nu = 0, rho = 0 }
        model = [{ modelisation = "POU_D_E", material = "steel", section = { A = 100, Iy = 1, Iz = 4, J = 1 } }, { group = "u1", modelisation = "DIS_T", mass = 9 }]
        constraints = [{ type = "clamp", group = "u0" }]
        expect = [
          { quantity = "FREQ * 2 * pi", mode = 2, value = 2, rtol = 1e-9 },
          { quantity = "DZ", mode = 1, value = "x^2 * (3 - x) / 6", atol = 1e-9 },
          { quantity = "RZ", mode = 1, group = "u0", value = -3, rtol = 1e-8 },
        ]"#;
    let report = passes(case);
    for (mode, axis) in [2, 1, 0].into_iter().enumerate() {
        assert!((report["modes"][mode]["effective_mass"][axis].as_f64().unwrap() - 9.0).abs() < 1e-8);
    }
    let ran = Project::with(&[("case.toml", &case.replace("modes = 3", "modes = 5"))]).run("run case.toml");
    assert!(ran.code == 0 && ran.stdout.contains("5 modes are asked for, and the model has 3"), "{}", ran.stdout);
}

#[test]
fn a_motion_with_neither_stiffness_nor_mass_is_refused() {
    refuses(
        &format!(
            r#"mesh.grid = {{ cell = "SEG2", divisions = [1] }}
            analysis = {{ type = "modal", modes = 1 }}
            {STEEL}model = [{{ modelisation = "DIS_TR", stiffness = [1, 1, 1, 0, 1, 1], mass = 1 }}]
            constraints = [{{ type = "clamp", group = "u0" }}]"#
        ),
        &["DRX of node 2", "neither stiffness nor mass"],
    );
}

#[test]
fn a_finely_meshed_beam_keeps_its_digits_whether_held_or_free() {
    for (constraints, mode, root) in [(r#"{ type = "clamp", group = "u0" }"#, 1, 1.875104069), ("", 7, 4.730040745)] {
        passes(&format!(
            r#"mesh.grid = {{ cell = "SEG2", divisions = [1500] }}
            analysis = {{ type = "modal", modes = {mode} }}
            materials.steel = {{ E = 1, nu = 0, rho = 1 }}
            model = [{{ modelisation = "POU_D_E", material = "steel", section = {{ A = 1, Iy = 1e-6, Iz = 2e-6, J = 1e-6 }} }}]
            constraints = [{constraints}]
            expect = [{{ quantity = "FREQ", mode = {mode}, value = "{root}^2 * 1e-3 / (2 * pi)", rtol = 1e-6 }}]"#
        ));
    }
}

#[test]
fn a_wholly_rigid_body_has_only_its_rigid_modes() {
    passes(&format!(
        r#"mesh.grid = {{ cell = "HEXA20", divisions = [2, 2, 2] }}
        analysis = {{ type = "modal", modes = 6 }}
        {STEEL}model = [{{ modelisation = "3D", material = "steel" }}]
        constraints = [{{ type = "rigid", group = "all" }}]
        expect = [{{ quantity = "FREQ", mode = 6, value = 0, atol = 1e-6 }}]"#
    ));
}
