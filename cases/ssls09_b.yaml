title: "SSLS09 B: thin cylinder under its own weight, given as a table"
tags: [founding, AXIS]

parameters: { gamma: 7.85e4, L: 4, young: 2.1e11, poisson: 0.3 }

functions:
  weight:
    points: [[0, gamma], [3, gamma], [6, gamma]]

mesh:
  file: ../meshes/ssls09.msh

materials:
  steel: { E: young, nu: poisson }

model:
  - { modelisation: AXIS, material: steel }

constraints:
  - { type: fix, group: base, DY: 0 }

loads:
  - { type: body_force, FY: -weight(y) }

expect:
  - name: sag of the top
    quantity: DY
    group: top
    value: -gamma * L^2 / (2 * young)
    rtol: 1e-3
    source: "Thin-shell theory. Code_Aster: -2.9904818e-6"
  - name: swelling of the base
    quantity: DX
    at: [1, 0]
    value: poisson * gamma * L / young
    rtol: 0.015 # The base holds the wall's rotation, which the theory leaves free.
    source: "Thin-shell theory. Code_Aster: 4.424332e-7"
  - name: axial stress at the base
    quantity: SIYY
    at: [1, 0]
    value: -gamma * L
    rtol: 1e-3
    source: "Thin-shell theory. Code_Aster: -3.14007e5"
  - name: radial stress at the base
    quantity: SIXX
    group: base
    value: 0
    atol: 100
    source: "Thin-shell theory. Code_Aster: up to 38"
  - name: slope of the wall, from the top to mid-height
    quantity: DX / (y - L)
    at: [1, 2]
    value: -poisson * gamma / young
    rtol: 0.01
    source: Thin-shell theory
