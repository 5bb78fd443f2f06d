// Half of a tank's mid-surface, with normals outward. make.sh sets the numbers.
DefineConstant[around = 20, along = 10, quadrangles = 1];
radius = 5.7; height = 16;
Point(1) = {0, 0, 0}; Point(2) = {radius, 0, 0}; Point(3) = {0, radius, 0}; Point(4) = {-radius, 0, 0};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4};
Transfinite Curve{1, 2} = around/2 + 1;
If (quadrangles)
  new() = Extrude {0, 0, height} { Curve{1, 2}; Layers{along}; Recombine; };
Else
  new() = Extrude {0, 0, height} { Curve{1, 2}; Layers{along}; };
EndIf
Physical Surface("wall") = {new(1), new(5)};
Physical Curve("base") = {1, 2};
Physical Curve("top") = {new(0), new(4)};
