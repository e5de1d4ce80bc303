# With bplim installed under PREFIX, and PETSc where pkg-config finds it:
#     cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
#     mpirun -n 3 build/cahn_hilliard
cmake_minimum_required(VERSION 3.16...3.31)
project(bplim_petsc_example LANGUAGES Fortran)

find_package(MPI REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET petsc)
find_package(bplim 1 REQUIRED)

add_executable(cahn_hilliard cahn_hilliard.F90)
target_link_libraries(cahn_hilliard PRIVATE PkgConfig::PETSC MPI::MPI_Fortran bplim::fortran_mpi)
# PETSc's macros make long lines.
target_compile_options(cahn_hilliard PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-ffree-line-length-none>)
