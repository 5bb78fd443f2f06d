// A quarter of a tube, in two zones that share no node. Half of the arc is HEXA20, half PENTA15.
s = 1/2; c = Sqrt(3)/2; // The axis is (0, s, c).
body() = {}; first_cut() = {}; second_cut() = {};
For zone In {0:1}
  n = 1000*zone; z = 2*zone; gap = 5*zone;
  Point(n + 100) = {gap, s*z, c*z};
  For i In {0:2}
    For j In {0:2}
      k = n + 10*i + j + 1; x = (0.99 + 0.01*i)*Cos(j*Pi/4); y = (0.99 + 0.01*i)*Sin(j*Pi/4);
      Point(k) = {x + gap, c*y + s*z, c*z - s*y};
      If (j > 0)
        Circle(k) = {k - 1, n + 100, k}; Transfinite Curve{k} = 9;
      EndIf
      If (i > 0)
        Line(k + 50) = {k - 10, k}; Transfinite Curve{k + 50} = 2;
      EndIf
      If (i > 0 && j > 0)
        Curve Loop(k) = {k + 49, k, -(k + 50), -(k - 10)}; Plane Surface(k) = {k}; Transfinite Surface{k};
        If (j == 1)
          Recombine Surface{k};
        EndIf
      EndIf
    EndFor
  EndFor
  section() = {n + 12, n + 13, n + 22, n + 23};
  new() = Extrude {0, 2*s, 2*c} { Surface{section()}; Layers{10}; Recombine; };
  // Each surface gives its top, its volume and its four sides, in the order of its loop.
  below~{zone}() = section();
  above~{zone}() = {new(0), new(6), new(12), new(18)};
  body() += {new(1), new(7), new(13), new(19)};
  first_cut() += {new(2), new(14)};
  second_cut() += {new(10), new(22)};
EndFor
// The upper zone was built aside, so that nothing is merged at the joint.
Geometry.AutoCoherence = 0;
Translate {-5, 0, 0} { Volume{body({4:7})}; }
Physical Volume("tube") = {body()};
Physical Surface("base") = {below_0()};
Physical Surface("lower_joint") = {above_0()};
Physical Surface("upper_joint") = {below_1()};
Physical Surface("top") = {above_1()};
Physical Surface("cut_0") = {first_cut()};
Physical Surface("cut_90") = {second_cut()};
Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;
