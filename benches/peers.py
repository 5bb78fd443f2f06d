"""Runs one peer in a process of its own, so that its time and memory can be measured.

peers.py ngsolve MESH PRECONDITIONER    solves a solid model, writes its VTU, and prints the lowest DZ
peers.py pardiso SYSTEM                 solves a file of `fecase export-system`, and prints its figures
"""

import json
import sys
import time
from pathlib import Path

import numpy as np


def ngsolve(mesh_file: str, preconditioner: str) -> dict[str, float]:
    import ngsolve as ng
    from models import DENSITY, GRAVITY, POISSON, YOUNG
    from netgen.read_gmsh import ReadGmsh

    ng.SetNumThreads(2)
    mesh = ng.Mesh(ReadGmsh(mesh_file))
    with ng.TaskManager():
        space = ng.VectorH1(mesh, order=2, dirichlet="root", wb_withedges=preconditioner != "bddc")
        u, v = space.TnT()
        shear, lame = YOUNG / (2 * (1 + POISSON)), YOUNG * POISSON / ((1 + POISSON) * (1 - 2 * POISSON))

        def stress(strain: ng.CoefficientFunction) -> ng.CoefficientFunction:
            return 2 * shear * strain + lame * ng.Trace(strain) * ng.Id(3)

        form = ng.BilinearForm(
            ng.InnerProduct(stress(ng.Sym(ng.Grad(u))), ng.Sym(ng.Grad(v))).Compile() * ng.dx, symmetric=True
        )
        inverse = (
            None
            if preconditioner == "sparsecholesky"
            else ng.Preconditioner(form, preconditioner, inverse="sparsecholesky")
        )
        form.Assemble()
        load = ng.LinearForm(DENSITY * ng.CF(GRAVITY) * v * ng.dx).Assemble()
        solution = ng.GridFunction(space)
        if inverse is None:
            solution.vec.data = form.mat.Inverse(space.FreeDofs(), inverse=preconditioner) * load.vec
        else:
            solution.vec.data = ng.solvers.CGSolver(form.mat, inverse.mat, tol=1e-9, maxiter=5000) * load.vec
        fields = [solution, stress(ng.Sym(ng.Grad(solution)))]
        ng.VTKOutput(mesh, coefs=fields, names=["displacement", "stress"], filename="ngsolve", subdivision=0).Do()
    return {"answer": float(solution.components[2].vec.FV().NumPy()[: mesh.nv].min())}


def resident_bytes(field: str) -> int:
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return 1024 * int(line.split()[1])


def pardiso(system_file: str) -> dict[str, float]:
    """Its time is that of ordering, factorisation and solve; its memory is the matrix plus what they add."""
    import pypardiso
    from scipy.sparse import csr_matrix

    size, count = (int(word) for word in np.fromfile(system_file, "<u8", 2))
    entries = np.fromfile(system_file, [("row", "<u8"), ("column", "<u8"), ("value", "<f8")], count, offset=16)
    loads = np.fromfile(system_file, "<f8", size, offset=16 + 24 * count)
    matrix = csr_matrix(
        (entries["value"], (entries["row"].astype(np.int32), entries["column"].astype(np.int32))), (size, size)
    )
    del entries
    solver = pypardiso.PyPardisoSolver(mtype=2)
    Path("/proc/self/clear_refs").write_text("5")
    before, start = resident_bytes("VmRSS"), time.perf_counter()
    solution = solver.solve(matrix, loads)
    seconds, added = time.perf_counter() - start, resident_bytes("VmHWM") - before
    return {"seconds": seconds, "bytes": added + 12 * count, "answer": float(loads @ solution) / 2}


if __name__ == "__main__":
    print(json.dumps(ngsolve(sys.argv[2], sys.argv[3]) if sys.argv[1] == "ngsolve" else pardiso(sys.argv[2])))
