//! Solves a case for two weights, and reads a field: `cargo run --release --example sag`.

fn main() -> Result<(), fecase::Error> {
    let case = fecase::Case::load("cases/ssls09_a.toml")?;
    for weight in [7.85e4, 1.57e5] {
        let solution = case.clone().set("gamma", weight).solve()?;
        let highest = solution.field("VMIS")?.into_iter().fold(0.0, f64::max);
        let sag = solution.value_at("DY", [1.0, 4.0, 0.0])?;
        println!("weight {weight:e}: the top sinks by {:.4e}, and the highest stress is {highest:.4e}", -sag);
    }
    Ok(())
}
