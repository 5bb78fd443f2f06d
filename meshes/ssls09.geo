// The wall of a tube: QUAD8 in its lower half, TRIA6 in its upper half.
inner = 0.99; outer = 1.01; height = 4;
For level In {0:2}
  Point(2*level + 1) = {inner, level*height/2, 0};
  Point(2*level + 2) = {outer, level*height/2, 0};
  Line(level + 1) = {2*level + 1, 2*level + 2};
EndFor
Line(4) = {1, 3}; Line(5) = {2, 4}; Line(6) = {3, 5}; Line(7) = {4, 6};
Curve Loop(1) = {1, 5, -2, -4}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 7, -3, -6}; Plane Surface(2) = {2};
Transfinite Curve{1:3} = 2; Transfinite Curve{4:7} = 51;
Transfinite Surface{1, 2}; Recombine Surface{1};
Physical Surface("wall") = {1, 2};
Physical Curve("base") = {1};
Physical Curve("top") = {3};
Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;
