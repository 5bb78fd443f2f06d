//! Each mistake gets a message with its place and its cure.

use crate::project::{CUBE, Project, refuses};

#[test]
fn a_mistake_is_named_with_its_line_and_its_cure() {
    for (right, wrong, phrases) in [
        ("material = ", "materail = ", &["case.toml:16:1", "did you mean `material`"][..]),
        ("material = \"steel\"", "material = \"stel\"", &["unknown material `stel`", "did you mean `steel`"]),
        ("group = \"u0\"", "group = \"uo\"", &["case.toml:20:9", "unknown group `uo`"]),
        ("\"clamp\"", "\"clamped\"", &["did you mean `clamp`"]),
        ("quantity = \"DX\"", "quantity = \"SIGXX\"", &["did you mean `SIXX`"]),
        ("FX = ", "FR = ", &["cylindrical"]),
        ("FX = ", "MX = ", &["`MX` does not apply"]),
        ("E = 200", "E = -200", &["case.toml:11:5", "must be positive"]),
        ("E = 200", "E = inf", &["not a finite number"]),
        ("E = 200", "E = 210 GPa", &["case.toml:11", "no units"]),
        ("E = 200", "E = \"210 GPa\"", &["no units"]),
        ("nu = 0", "nu = 0,3", &["decimal comma"]),
        ("nu = 0", "nu = 0.6", &["at most 0.5"]),
        ("nu = 0", "nu = 0.5", &["3D_INCO"]),
        ("E = 200\nnu = 0", "E_L = 1\nE_T = 9", &["has no `E_N`"]),
        ("pull = 10", "pull = \"push\"\npush = \"2 * pull\"", &["cycle: pull -> push -> pull"]),
        ("FX = \"pull\"", "FX = \"1 / (x - 1)\"", &["not a finite number", "case.toml:25"]),
        ("rtol = 1e-9", "", &["`rtol` or `atol`"]),
        ("value = 0.05", "value = 0", &["needs `atol`"]),
        ("group = \"u1\"\nvalue", "at = [2, 0, 0]\nvalue", &["outside the model", "the nearest is node"]),
        ("quantity = \"DX\"", "quantity = \"MXX\"", &["no node here has this quantity"]),
        (
            "type = \"traction\"\ngroup = \"u1\"\nFX = \"pull\"",
            "type = \"gravity\"\nacceleration = [0, 1]",
            &["has no `rho`"],
        ),
        ("type = \"clamp\"", "type = \"fix\"\nDRX = 0", &["no node of the group has DRX"]),
        (
            "[[loads]]",
            "[[constraints]]\ntype = \"fix\"\ngroup = \"v0\"\nDX = 1\n[[loads]]",
            &["constraint 2 (fix on `v0`", "contradicts constraint 1 (clamp on `u0`"],
        ),
        ("[2, 2, 2]", "[2000, 2000, 2000]", &["past the limit"]),
        ("[2, 2, 2]", "[2, 2, 2]\nmap = [\"u\", \"v\", \"w * (1.2 - w)\"]", &["HEXA8 cell", "is inverted"]),
        ("[2, 2, 2]", "[2, 2, 2]\nmap = [\"u\", \"v\", 0]", &["cell 1 at (0.25, 0.25, 0) is flat"]),
        ("[parameters]", "[sweep]\npul = [1, 2]\n[parameters]", &["did you mean `pull`"]),
        ("[parameters]", "include = [\"case.toml\"]\n[parameters]", &["makes a cycle"]),
        ("[parameters]", "format = 2\n[parameters]", &["upgrade fecase"]),
    ] {
        assert!(CUBE.contains(right), "{right}");
        refuses(&CUBE.replacen(right, wrong, 1), phrases);
    }
}

#[test]
fn several_mistakes_come_in_one_run_and_check_finds_them_too() {
    let project = Project::with(&[(
        "case.toml",
        &CUBE.replace("\"u0\"", "\"left\"").replace("\"pull\"", "\"pul\"").replace("\"DX\"", "\"UX\""),
    )]);
    for command in ["run", "check"] {
        assert_eq!(project.json(&format!("{command} case.toml"))["cases"][0]["errors"].as_array().unwrap().len(), 3);
    }
    project.write("case.toml", CUBE.replace("0.05", "7"));
    assert_eq!(project.run("check case.toml").code, 0);
    assert_eq!(project.run("run case.toml").code, 1);
}

#[test]
fn bad_plane_meshes_and_stray_groups_are_refused() {
    let project = Project::new();
    let case = |nodes: &str, modelisation: &str, group: &str, phrases: &[&str]| {
        project.write(
            "m.mail",
            format!("COOR_2D\n{nodes}\nZ 9 9\nFINSF\nTRIA3\nM1 A B C\nM2 B D C\nFINSF\nGROUP_NO far\nZ\nFINSF\nFIN"),
        );
        let text = format!(
            r#"mesh.file = "m.mail"
            materials.steel = {{ E = 1, nu = 0 }}
            model = [{{ modelisation = "{modelisation}", material = "steel" }}]
            constraints = [{{ type = "clamp", group = "{group}" }}]"#
        );
        project.refuses(&text, phrases);
    };
    case("A -1 0\nB 1 0\nC 0 1\nD 1 1", "AXIS", "all", &["cell M1", "negative radius"]);
    case("A 0 0\nB 1 0\nC 0 1\nD .2 .2", "C_PLAN", "all", &["overlaps a neighbour"]);
    case("A 0 0\nB 1 0\nC 0 1\nD 1 1", "C_PLAN", "far", &["`far` reaches no modelled node"]);
    case("A 0 0\nB 1 0\nC 0 1\nD 1 0,5", "C_PLAN", "all", &["m.mail:5:5", "decimal comma"]);
}

#[test]
fn checks_that_cannot_fail_are_warned_of_and_fail_under_strict() {
    for (right, wrong, phrase) in [
        ("rtol = 1e-9", "atol = 0.1", "lets zero pass"),
        (
            "quantity = \"DX\"\ngroup = \"u1\"\nvalue = 0.05\nrtol = 1e-9",
            "quantity = \"DY\"\nvalue = 0\natol = 1",
            "largest displacement in the model is 0.05",
        ),
    ] {
        let project = Project::with(&[("case.toml", &CUBE.replace(right, wrong))]);
        let ran = project.run("run case.toml");
        assert!(ran.code == 0 && ran.stdout.contains(phrase), "{}", ran.stdout);
        assert_eq!(project.run("run case.toml --strict").code, 1);
    }
}

#[test]
fn a_value_that_is_not_a_number_never_passes() {
    for reduce in ["each", "min", "max", "max_abs", "mean"] {
        let case = CUBE.replace(
            "\"DX\"\ngroup = \"u1\"\nvalue = 0.05\nrtol = 1e-9",
            &format!("\"sqrt(DX - 0.01)\"\nreduce = \"{reduce}\"\nmax = 9"),
        );
        assert_eq!(Project::with(&[("case.toml", &case)]).run("run case.toml").code, 1, "{reduce}");
    }
}

#[test]
fn bombs_are_refused() {
    let aliases: String =
        (1..40).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1)).collect();
    let sweep: String = (0..30).map(|k| format!("p{k} = [1, 2, 3]\n")).collect();
    let includes: Vec<(String, String)> =
        (0..100).map(|k| (format!("i{k}.toml"), format!("include = [\"i{0}.toml\", \"i{0}.toml\"]", k + 1))).collect();
    let project = Project::with(&[
        ("aliases.yaml", &format!("a0: &a0 x\n{aliases}")),
        ("deep.yaml", &format!("a: {}", "[".repeat(100_000))),
        ("deep.toml", &format!("a = {}", "[".repeat(100_000))),
        ("sweep.toml", &format!("{CUBE}[sweep]\n{sweep}")),
        ("twice.yaml", "title: a\ntitle: b"),
        ("nan.yaml", "parameters: { a: .nan }"),
        ("i100.toml", ""),
        ("count.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n999999999999\n"),
        ("range.inp", "*NODE\n1,0,0,0\n*NSET,NSET=a,GENERATE\n1,9000000000000\n*INCLUDE,INPUT=range.inp"),
    ]);
    includes.iter().for_each(|(name, text)| project.write(name, text));
    for (command, phrase) in [
        ("run aliases.yaml", "aliases expand past the limit"),
        ("run deep.yaml", "error"),
        ("run deep.toml", "invalid TOML"),
        ("run sweep.toml", "limit of 10000"),
        ("run twice.yaml", "given twice"),
        ("run nan.yaml", "not a finite number"),
        ("run i0.toml", "past the limit"),
        ("mesh info count.msh", "cannot fit"),
        ("mesh info range.inp", "includes itself"),
    ] {
        let ran = project.run(command);
        assert!(
            ran.code == 2 && (ran.stdout.clone() + &ran.stderr).contains(phrase),
            "{command}: {}{}",
            ran.stdout,
            ran.stderr
        );
    }
}

#[test]
fn results_that_mislead_are_warned_of() {
    let warns = |project: &Project, case: &str, phrase: &str| {
        project.write("case.toml", case);
        let ran = project.run("run case.toml --strict");
        assert!(ran.code == 1 && ran.stdout.contains(phrase), "{}", ran.stdout);
    };
    let mesh = "COOR_2D\nA 0 0\nB 1 0\nC 0 1\nB2 1 0\nD 2 0\nFINSF\nTRIA3\nT A B C\nFINSF\nSEG2\nS B2 D\nFINSF\nFIN";
    let project = Project::with(&[("m.mail", mesh)]);
    let case = r#"mesh.file = "m.mail"
        materials.steel = { E = 1, nu = 0 }
        model = [{ modelisation = "DKT", material = "steel", thickness = 1 }, { group = "all", modelisation = "BARRE", material = "steel", section.A = 1 }]
        constraints = [{ type = "clamp", group = "all" }]
        expect = [{ quantity = "VMIS", max = 1 }]"#;
    for phrase in ["leaves out the beams", "nothing loads the model", "node B at (1, 0, 0) and node B2 are coincident"]
    {
        warns(&project, case, phrase);
    }
    warns(
        &project,
        &case.replace(
            "\"all\", modelisation = \"BARRE\", material = \"steel\", section.A = 1",
            "\"all\", modelisation = \"DKT\", material = \"steel\", thickness = 2",
        ),
        "mid-surface",
    );
}
