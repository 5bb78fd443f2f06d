// A portal frame 6 wide and 4 high, in the plane of x and z.
Point(1) = {0, 0, 0}; Point(2) = {0, 0, 4}; Point(3) = {6, 0, 4}; Point(4) = {6, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4};
Transfinite Curve{1:3} = 5;
Physical Curve("columns") = {1, 3};
Physical Curve("girder") = {2};
Physical Point("left_foot") = {1};
Physical Point("right_foot") = {4};
