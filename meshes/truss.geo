// Three bars that hang from a ceiling and meet 3 below it.
Point(1) = {0, 0, 0}; Point(2) = {-4, 3, 0}; Point(3) = {0, 3, 0}; Point(4) = {4, 3, 0};
Line(1) = {1, 2}; Line(2) = {1, 3}; Line(3) = {1, 4};
Transfinite Curve{1:3} = 2;
Physical Curve("sides") = {1, 3};
Physical Curve("middle") = {2};
Physical Point("joint") = {1};
Physical Point("ceiling") = {2, 3, 4};
