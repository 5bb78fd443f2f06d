// The section of a tube or of a solid cylinder. make.sh sets the numbers.
DefineConstant[inner = 0, outer = 1, height = 12, across = 1, along = 2, quadrangles = 1];
Point(1) = {inner, 0, 0}; Point(2) = {outer, 0, 0}; Point(3) = {outer, height, 0}; Point(4) = {inner, height, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = across + 1; Transfinite Curve{2, 4} = along + 1; Transfinite Surface{1} Right;
If (quadrangles) Recombine Surface{1}; EndIf
Physical Surface("section") = {1};
Physical Curve("base") = {1};
Physical Curve("top") = {3};
Physical Curve("inner") = {4};
