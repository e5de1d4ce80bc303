# Real MPI runs. It is a project of its own, so that it can be built once for each MPI; see
# tests/consumers.cmake.
cmake_minimum_required(VERSION 3.16...3.31)
project(bplim_mpi_tests LANGUAGES C CXX Fortran)
enable_testing()

set(RANKS 1 2 3 5 CACHE STRING "The numbers of ranks to test")
set(MPI_CXX_SKIP_MPICXX ON)
# In this order on purpose: the Fortran targets must find an MPI that comes later.
find_package(bplim 1 REQUIRED)
find_package(MPI REQUIRED)
include(../../cmake/Warnings.cmake)

add_executable(ranks main.cpp same_result.cpp failures.cpp reductions.cpp repairs.cpp
  repair_failures.cpp partitions.cpp faint_blob.cpp states.cpp multigrid.cpp cahn_hilliard.cpp)
target_compile_features(ranks PRIVATE cxx_std_17)
target_link_libraries(ranks PRIVATE bplim::bplim MPI::MPI_CXX)

add_executable(from_c from_c.c)
set_target_properties(from_c PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(from_c PRIVATE bplim::bplim MPI::MPI_C m)

add_executable(from_fortran from_fortran.f90)
target_link_libraries(from_fortran PRIVATE bplim::fortran_mpi_f08)

foreach(target ranks from_c from_fortran bplim_fortran_mpi bplim_fortran_mpi_f08)
  bplim_enable_warnings(${target})
endforeach()

function(add_mpi_test program ranks)
  string(JOIN _ name ${program} ${ARGN} ${ranks})
  add_test(NAME ${name} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/launch.sh"
    "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${program}> ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 240)
endfunction()

foreach(ranks ${RANKS})
  add_mpi_test(ranks ${ranks})
endforeach()
# Its many thousand steps would crawl on more ranks than cores.
add_mpi_test(ranks 2 cahn_hilliard)
add_mpi_test(from_c 3)
add_mpi_test(from_fortran 3)
