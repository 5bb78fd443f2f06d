"""Times fecase and its peers back to back on 2 threads, checks that they agree, and prints the table."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import gmsh
import models

HERE = Path(__file__).resolve().parent
THREADS = {
    name: "2" for name in ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "CCX_NPROC_EQUATION_SOLVER")
}
DIRECT_PHASES = ("ordering", "factorisation", "substitution")


@dataclass
class Run:
    seconds: float
    bytes: float
    answer: float = 0.0
    unknowns: int = 0

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.bytes / 1e9:.2f} GB"


class Bench:
    def __init__(self, binary: Path, folder: Path, repeats: int) -> None:
        self.binary, self.folder, self.repeats = binary, folder, repeats

    def timed(self, *command: str | Path) -> tuple[Run, str]:
        """GNU time reports the peak memory of the command alone; a fork of this process would add its own."""
        start = time.perf_counter()
        usage = self.folder / "usage"
        wrapped = ["/usr/bin/time", "-f", "%M", "-o", usage, *command]
        output = subprocess.run(
            wrapped,
            cwd=self.folder,
            env=os.environ | THREADS,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            check=True,
        )
        return Run(time.perf_counter() - start, 1024 * int(usage.read_text())), output.stdout

    def medians(self, *programs: Callable[[], Run]) -> list[Run]:
        """The programs take turns, so that a slow minute of the machine falls on all of them."""
        rounds = [[program() for program in programs] for _ in range(self.repeats)]
        return [
            Run(
                statistics.median(run.seconds for run in runs),
                statistics.median(run.bytes for run in runs),
                runs[0].answer,
                runs[0].unknowns,
            )
            for runs in zip(*rounds)
        ]

    def variant(self, model: str, name: str, analysis: str, check: str = "") -> str:
        """The model's case with another analysis, and another check."""
        models.write(models.MODELS[model], self.folder)
        text = models.case(models.MODELS[model])
        text = text[: text.index("expect")] + f"expect = [{{ {check} }}]\n" if check else text
        (self.folder / f"{model}_{name}.toml").write_text(f"{text}analysis = {{ {analysis} }}\n")
        return f"{model}_{name}"

    def fecase(self, case: str, phases: tuple[str, ...] = ()) -> Run:
        if case in models.MODELS:
            models.write(models.MODELS[case], self.folder)
        run, output = self.timed(
            self.binary, "run", f"{case}.toml", "--jobs=2", "--json=-", *(["--no-vtk"] if phases else [])
        )
        (report,) = json.loads(output)["cases"]
        seconds = sum(report["timings"][phase] for phase in phases) if phases else run.seconds
        return Run(seconds, run.bytes, report["checks"][0]["computed"], report["dofs"])

    def calculix(self, model: str) -> Run:
        run, _ = self.timed("ccx", model)
        block = (self.folder / f"{model}.frd").read_text().split(" -4  DISP")[1].split("\n -3")[0]
        run.answer = min(float(line[37:49]) for line in block.splitlines() if line.startswith(" -1"))
        return run

    def peer(self, *arguments: str) -> Run:
        run, output = self.timed(sys.executable, HERE / "peers.py", *arguments)
        return Run(**(vars(run) | json.loads(output.splitlines()[-1])))

    def old_format(self, model: str) -> str:
        """NGSolve reads MSH 2.2 only."""
        gmsh.initialize()
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(self.folder / f"{model}.msh"))
        gmsh.option.setNumber("Mesh.MshFileVersion", 2.2)
        gmsh.write(str(self.folder / f"{model}_22.msh"))
        gmsh.finalize()
        return f"{model}_22.msh"


def agree(ours: Run, theirs: Run, tolerance: float) -> None:
    if not abs(ours.answer / theirs.answer - 1) <= tolerance:
        sys.exit(f"the answers differ: {ours.answer} against {theirs.answer}")


def row(work: str, ours: Run, peer: str, theirs: Run, ratios: str, target: str, is_met: bool) -> str:
    size = f", {ours.unknowns:,} unknowns" if ours.unknowns else ""
    return f"| {work}{size} | {ours} | {peer}: {theirs} | {ratios} | {target} | {'met' if is_met else '**missed**'} |"


def race(work: str, ours: Run, peer: str, theirs: Run, speed: float, memory: float | None = None) -> str:
    faster, share = theirs.seconds / ours.seconds, ours.bytes / theirs.bytes
    target = f"{speed}x" + (f", {memory} of the memory" if memory else "")
    return row(
        work,
        ours,
        peer,
        theirs,
        f"{faster:.2f}x as fast, {share:.2f} of the memory",
        target,
        faster >= speed and share <= (memory or share),
    )


def part(bench: Bench) -> Iterator[str]:
    models.write(models.MODELS["part"], bench.folder)
    mesh = bench.old_format("part")
    solvers = ("bddc", "multigrid", "sparsecholesky")
    peers = [partial(bench.peer, "ngsolve", mesh, solver) for solver in solvers]
    ours, calculix, *others = bench.medians(lambda: bench.fecase("part"), lambda: bench.calculix("part"), *peers)
    name, ngsolve = min(zip(solvers, others), key=lambda pair: pair[1].seconds)
    agree(ours, calculix, 1e-4)
    agree(ours, ngsolve, 5e-3)
    yield race("curved TETRA10 part", ours, "CalculiX", calculix, 10, 0.25)
    yield race("the same", ours, f"NGSolve ({name})", ngsolve, 4)


def scaling(bench: Bench) -> Iterator[str]:
    small, large = bench.medians(lambda: bench.fecase("part"), lambda: bench.fecase("large_part"))
    agree(large, small, 5e-3)
    slower, larger = large.seconds / small.seconds, large.bytes / small.bytes
    ratios = f"{slower:.1f}x the time, {larger:.1f}x the memory"
    yield row(
        "the part, refined", large, "the small one", small, ratios, "at most 15x, 12x", slower <= 15 and larger <= 12
    )


def calculix(bench: Bench) -> Iterator[str]:
    for model, work, speed, tolerance in [
        ("block", "HEXA20 block", 8, 1e-4),
        ("thin_box", "thin-walled TETRA10 box", 4, 1e-4),
        ("shell", "QUAD9 shell", 4, 5e-3),
    ]:
        ours, theirs = bench.medians(partial(bench.fecase, model), partial(bench.calculix, model))
        agree(ours, theirs, tolerance)
        yield race(work, ours, "CalculiX", theirs, speed)


def direct(bench: Bench) -> Iterator[str]:
    for model, work in [("part", "direct solve of the part"), ("large_shell", "direct solve of a DKT shell")]:
        case = bench.variant(model, "energy", 'solver = "direct"', 'quantity = "ENERGY", min = 0')
        bench.timed(bench.binary, "export-system", f"{case}.toml", "system.bin")
        ours, theirs = bench.medians(
            partial(bench.fecase, case, DIRECT_PHASES), lambda: bench.peer("pardiso", "system.bin")
        )
        agree(ours, theirs, 1e-6)
        yield race(work, ours, "PARDISO", theirs, 1, 1)


def choice(bench: Bench) -> Iterator[str]:
    for model in ("part", "block", "thin_box"):
        cases = [bench.variant(model, solver, f'solver = "{solver}"') for solver in ("auto", "direct", "iterative")]
        auto, exact, iterative = bench.medians(*(partial(bench.fecase, case) for case in cases))
        agree(iterative, exact, 1e-8)
        name, best = min([("direct", exact), ("iterative", iterative)], key=lambda pair: pair[1].seconds)
        yield row(
            f"`auto` on the {model.replace('_', ' ')}",
            auto,
            name,
            best,
            f"{auto.seconds / best.seconds:.2f}x the time",
            "at most 1.5x",
            auto.seconds <= 1.5 * best.seconds,
        )


def modes(bench: Bench) -> Iterator[str]:
    static = bench.variant("block", "direct", 'solver = "direct"')
    modal = bench.variant("block", "modal", 'type = "modal", modes = 20', 'quantity = "FREQ", mode = 20, min = 0')
    ours, once = bench.medians(lambda: bench.fecase(modal), lambda: bench.fecase(static))
    yield row(
        "20 modes of the block",
        ours,
        "its direct static solve",
        once,
        f"{ours.seconds / once.seconds:.2f}x the time",
        "at most 4x",
        ours.seconds <= 4 * once.seconds,
    )


def suite(bench: Bench) -> Iterator[str]:
    def run(divisions: str, jobs: int) -> Run:
        folder = bench.folder / "suite"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        body = models.case(models.MODELS["block"]).replace('"root"', '"u0"')
        body = body.replace('file = "block.msh"', f'grid = {{ cell = "HEXA8", divisions = [{divisions}] }}')
        for index in range(1000):
            (folder / f"{index}.toml").write_text(body)
        return bench.timed(bench.binary, "run", folder, "--out", folder / "results", f"--jobs={jobs}")[0]

    two, one, trivial = bench.medians(lambda: run("8, 4, 4", 2), lambda: run("8, 4, 4", 1), lambda: run("1, 1, 1", 1))
    yield row(
        "1,000 cases of 675 unknowns",
        two,
        "one thread",
        one,
        f"{one.seconds / two.seconds:.2f}x as fast",
        "1.7x",
        one.seconds >= 1.7 * two.seconds,
    )
    yield f"| 1,000 cases of one cell, one thread | {trivial} | | {trivial.seconds:.2f} ms a case | at most 5 ms | {'met' if trivial.seconds <= 5 else '**missed**'} |"


def ties(bench: Bench) -> Iterator[str]:
    def run(cells: int) -> Run:
        (
            bench.folder / "ties.toml"
        ).write_text(f"""mesh.grid = {{ cell = "QUAD4", divisions = [{cells}, 1], map = ["u", "v / {cells}"] }}
materials.steel = {{ E = 1, nu = 0.3 }}
model = [{{ modelisation = "C_PLAN", material = "steel" }}]
constraints = [{{ type = "clamp", group = "u0" }}, {{ type = "tie", groups = ["v0", "v1"], translation = [0, {1 / cells}], tolerance = 1e-9 }}]
loads = [{{ type = "traction", group = "u1", FX = 1 }}]
expect = [{{ quantity = "DX", group = "u1", value = 0.91, rtol = 1e-5 }}]
""")
        return bench.fecase("ties")

    many, few = bench.medians(lambda: run(100_000), lambda: run(10_000))
    yield row(
        "a tie of 100,000 pairs",
        many,
        "10,000 pairs",
        few,
        f"{many.seconds / few.seconds:.1f}x the time",
        "not quadratic",
        many.seconds <= 20 * few.seconds,
    )


SECTIONS = {section.__name__: section for section in (part, scaling, calculix, direct, choice, modes, suite, ties)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {', '.join(SECTIONS)}")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--binary", type=Path, default=HERE.parent / "target/release/fecase")
    parser.add_argument("--folder", type=Path, default=HERE.parent / "target/bench")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.binary.resolve(), options.folder.resolve(), options.repeats)
    print("| work | fecase | against | ratio | target | |\n|---|---|---|---|---|---|")
    for name in options.sections or SECTIONS:
        for line in SECTIONS[name](bench):
            print(line, flush=True)


if __name__ == "__main__":
    main()
