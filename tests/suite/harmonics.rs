//! AXIS_FOURIER.

use crate::project::{STEEL, assert_close, computed, passes, refuses};
use crate::solids::SURFACES;

fn rod(cell: &str) -> String {
    format!(
        "mesh.grid = {{ cell = \"{cell}\", divisions = [3, 3] }}\n{STEEL}model = [{{ modelisation = \"AXIS_FOURIER\", material = \"steel\" }}]\n"
    )
}

#[test]
fn antisymmetric_harmonic_0_is_torsion() {
    for cell in ["TRIA6", "QUAD4", "QUAD8", "QUAD9"] {
        passes(&format!(
            r#"{}constraints = [{{ type = "clamp", group = "v0" }}]
            loads = [{{ type = "traction", group = "v1", FZ = "80 * x", parity = "antisymmetric" }}]
            expect = [
              {{ quantity = "DZ", value = "x * y", atol = 1e-10 }},
              {{ quantity = "SIYZ", theta = 33, value = "80 * x", atol = 1e-8 }},
              {{ quantity = "ENERGY", value = 10, rtol = 1e-10 }},
            ]"#,
            rod(cell)
        ));
    }
}

#[test]
fn a_uniform_shear_of_the_body_is_harmonic_2_and_passes_the_patch_test() {
    // u = (X, -Z) in the plane across the axis has u_r = r cos 2t and u_t = -r sin 2t.
    for cell in SURFACES {
        passes(&format!(
            r#"{}constraints = [{{ type = "fix", group = "u1", DX = "x", DY = 0, DZ = "x", harmonics = [2] }}]
            expect = [
              {{ quantity = "DX", value = "x", atol = 1e-10 }},
              {{ quantity = "SIXX", value = 160, rtol = 1e-9 }},
              {{ quantity = "SIXZ", theta = 45, value = -160, rtol = 1e-9 }},
              {{ quantity = "VMIS", theta = 10, value = "160 * sqrt(3)", rtol = 1e-9 }},
            ]"#,
            rod(cell)
        ));
    }
}

#[test]
fn the_other_parity_is_the_same_solution_turned() {
    let values = |parity: &str, theta: f64| {
        computed(&passes(&format!(
            r#"{}constraints = [{{ type = "clamp", group = "v0" }}]
            loads = [{{ type = "traction", group = "u1", FX = 1, FY = 2, FZ = 3, harmonic = 3, parity = "{parity}" }}]
            expect = [{}]"#,
            rod("QUAD8"),
            ["DX", "DZ", "SIYY", "SIXZ"]
                .map(|quantity| format!(r#"{{ quantity = "{quantity}", at = [0.8, 0.7], theta = {theta}, max = 99 }}"#))
                .join(",")
        )))
    };
    assert_close(&values("antisymmetric", 40.0), &values("symmetric", 10.0), 1e-10);
}

#[test]
fn what_vanishes_or_is_ambiguous_is_refused() {
    let held = rod("QUAD4") + "constraints = [{ type = \"clamp\", group = \"v0\" }]\n";
    refuses(
        &format!(r#"{held}loads = [{{ type = "traction", group = "v1", FZ = 1 }}]"#),
        &["FZ vanishes", "antisymmetric"],
    );
    refuses(
        &format!(
            r#"{held}loads = [{{ type = "pressure", group = "v1", value = 1 }}, {{ type = "pressure", group = "v1", value = 1, harmonic = 2 }}]
            expect = [{{ quantity = "DX", max = 1 }}]"#
        ),
        &["`harmonic` or `theta` is missing"],
    );
    refuses(
        &format!(
            r#"{}constraints = [{{ type = "fix", group = "v0", DY = 0 }}]
        loads = [{{ type = "pressure", group = "v1", value = 1, harmonic = 1 }}]"#,
            rod("QUAD4")
        ),
        &["in harmonic 1", "translate along X"],
    );
}
