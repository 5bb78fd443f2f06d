"""The reference values of the harmonic tube, from a 3D model in NGSolve (pip install ngsolve)."""

import ngsolve as ng
from netgen.occ import Cylinder, OCCGeometry, Y

YOUNG, POISSON = 1000.0, 0.3

tube = Cylinder((0, 0, 0), Y, r=1.5, h=2) - Cylinder((0, 0, 0), Y, r=1, h=2)
tube.faces.Min(Y).name = "base"
tube.faces.Max(Y).name = "top"
mesh = ng.Mesh(OCCGeometry(tube).GenerateMesh(maxh=0.3)).Curve(5)
space = ng.VectorH1(mesh, order=5, dirichlet="base")
u, v = space.TnT()
strain = ng.Sym(ng.Grad(u))
stress = YOUNG / (1 + POISSON) * (strain + POISSON / (1 - 2 * POISSON) * ng.Trace(strain) * ng.Id(3))
radius = ng.sqrt(ng.x**2 + ng.z**2)
cos, sin = ng.x / radius, ng.z / radius
radial, axial, hoop = ng.CF((cos, 0, sin)), ng.CF((0, 1, 0)), ng.CF((-sin, 0, cos))
traction = (1 + cos + (cos**2 - sin**2)) * radial + 0.5 * hoop + 2 * sin * axial

with ng.TaskManager():
    form = ng.BilinearForm(ng.InnerProduct(stress, ng.Grad(v)) * ng.dx, symmetric=True).Assemble()
    load = ng.LinearForm(traction * v * ng.ds("top")).Assemble()
    solution = ng.GridFunction(space)
    solution.vec.data = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec

place = mesh(1.25 * 3**0.5 / 2, 1.5, 1.25 / 2)
for name, direction in [("radial", radial), ("axial", axial), ("hoop", hoop)]:
    print(name, (solution * direction)(place))
strain = ng.Sym(ng.Grad(solution))
stress = YOUNG / (1 + POISSON) * (strain + POISSON / (1 - 2 * POISSON) * ng.Trace(strain) * ng.Id(3))
print("hoop stress", (hoop * (stress * hoop))(place))
print("axial-hoop shear", (axial * (stress * hoop))(place))
