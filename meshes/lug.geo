SetFactory("OpenCASCADE");
Box(1) = {0, -20, 0, 100, 40, 10};
Cylinder(2) = {100, 0, 0, 0, 0, 10, 20};
Cylinder(3) = {100, 0, 0, 0, 0, 10, 10};
BooleanUnion(4) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
BooleanDifference(5) = { Volume{4}; Delete; }{ Volume{3}; Delete; };

Physical Volume("lug") = {5};
Physical Surface("wall") = Surface In BoundingBox {-1, -21, -1, 1, 21, 11};
Physical Surface("hole") = Surface In BoundingBox {89, -11, -1, 111, 11, 11};

Mesh.MeshSizeMax = 5;
Mesh.ElementOrder = 2;
