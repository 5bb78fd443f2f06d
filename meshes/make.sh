#!/bin/sh
# Makes the meshes again from their sources. It needs Gmsh: pip install gmsh
set -eu
cd "$(dirname "$0")"

# mesh SOURCE RESULT [NAME=VALUE | OPTION]...
mesh() {
    source=$1 result=$2 options=
    shift 2
    for word in "$@"; do
        case $word in
            *=*) options="$options -setnumber ${word%=*} ${word#*=}" ;;
            *) options="$options $word" ;;
        esac
    done
    gmsh -v 2 -3 $options "$source.geo" -o "$result"
}
serendipity="-order 2 Mesh.SecondOrderIncomplete=1"

for name in lug ssls09 le11 frame truss stiffened_plate; do
    mesh $name $name.msh
done
mesh sslv307 sslv307.med
mesh rectangle ssls120_a.msh inner=5.68 outer=5.72 height=16 across=2 along=400 $serendipity
mesh ssls120 ssls120_b.msh -order 2
mesh ssls120 ssls120_c.msh quadrangles=0 -order 2
mesh ssls120 ssls120_d.msh around=60 along=30
mesh rectangle sslv109_a.msh quadrangles=0 -order 2
mesh rectangle sslv109_b.msh $serendipity
mesh rectangle sslv109_c.msh -order 2
mesh rectangle sslv109_d.msh across=8 along=240
mesh rectangle sslv109_e.msh height=6 across=20 along=120 quadrangles=0
