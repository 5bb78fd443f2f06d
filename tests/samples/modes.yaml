title: Many keys at once, for the mutation tests
convergence: { parameter: n, values: [2, 3, 4] }
analysis: { type: modal, modes: 3 }
mesh:
  grid: { cell: SEG2, divisions: [n], map: [2 * u, 0] }
materials:
  steel: &steel { E: 2.1e11, nu: 0.3, rho: 7800 }
  light: { <<: *steel, rho: 100 }
model:
  - modelisation: POU_D_T
    material: light
    section: { shape: circle, radius: 0.1, thickness: 0.01 }
constraints:
  - { type: fix, group: u0, DX: 0, DY: 0 }
  - { type: tie, groups: [u0, u1], translation: [2, 0, 0], components: [DZ] }
expect:
  - { quantity: FREQ, mode: 3, min: 0 }
