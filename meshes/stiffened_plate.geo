// A plate 4 long and 0.4 wide, with a line along its middle for the stiffener.
Point(1) = {0, -0.2, 0}; Point(2) = {0, 0, 0}; Point(3) = {0, 0.2, 0};
Line(1) = {1, 2}; Line(2) = {2, 3};
Transfinite Curve{1, 2} = 3;
new() = Extrude {4, 0, 0} { Curve{1, 2}; Layers{40}; Recombine; };
Physical Surface("plate") = {new(1), new(5)};
Physical Curve("stiffener") = {new(2)};
Physical Curve("root") = {1, 2};
Physical Curve("tip") = {new(0), new(4)};
