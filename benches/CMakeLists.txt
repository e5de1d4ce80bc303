# The benchmarks call the default build of the library. Only their baselines are compiled for this
# processor. scripts/benchmark runs them; see docs/performance.md.

# The literal loop is twice as fast with -ffast-math, and a baseline should be at its best.
set(baseline_flags -O3 -march=native -fopenmp-simd -ffast-math)

find_package(Threads REQUIRED)

function(bplim_add_benchmark name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE bplim::bplim Threads::Threads)
  target_compile_features(${name} PRIVATE cxx_std_17)
  bplim_enable_warnings(${name})
endfunction()

bplim_add_benchmark(bench_limiter limiter/main.cpp)
target_compile_options(bench_limiter PRIVATE ${baseline_flags})
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  bplim_add_benchmark(bench_limiter_avx2 limiter/main.cpp)
  target_compile_options(bench_limiter_avx2 PRIVATE ${baseline_flags} -mno-avx512f)
  target_compile_definitions(bench_limiter_avx2 PRIVATE BENCH_INSTRUCTIONS=BPLIM_INSTRUCTIONS_AVX2)
endif()
bplim_add_benchmark(droplets_field limiter/droplets_field.cpp)

add_test(NAME bench_field_is_written COMMAND droplets_field small.raw 6)
add_test(NAME bench_limiter_runs COMMAND bench_limiter --cells 2160 --field small.raw
  plain elements point-repairs variants repairs simulations cold states plain-states gas-nodes hard small threads growth memory reductions)
set_tests_properties(bench_field_is_written PROPERTIES FIXTURES_SETUP bench_field)
set_tests_properties(bench_limiter_runs PROPERTIES FIXTURES_REQUIRED bench_field)

bplim_add_benchmark(bench_stepper stepper/main.cpp)
add_test(NAME bench_stepper_runs COMMAND bench_stepper --cells 16 --large 4 --warm-up 0 --steps 1)

# Debian builds PETSc and Trilinos with Open MPI.
find_package(PkgConfig)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(PETSC petsc ompi-c)
endif()
if(PETSC_FOUND)
  bplim_add_benchmark(bench_petsc stepper/against_petsc.cpp)
  target_include_directories(bench_petsc SYSTEM PRIVATE ${PETSC_INCLUDE_DIRS})
  target_compile_definitions(bench_petsc PRIVATE OMPI_SKIP_MPICXX)
  target_link_libraries(bench_petsc PRIVATE ${PETSC_LINK_LIBRARIES})
  # It fails unless PETSc's solution gives the stepper's own pressure.
  add_test(NAME bench_petsc_solves_the_same_problem COMMAND "${PROJECT_SOURCE_DIR}/tests/mpi/launch.sh"
    mpiexec.openmpi -n 1 $<TARGET_FILE:bench_petsc> --cells 8 --warm-up 1 --steps 2)
else()
  message(STATUS "bplim: no PETSc with Open MPI, so bench_petsc is left out")
endif()

set(BPLIM_MFEM_PREFIX "" CACHE PATH "Where MFEM is installed; with this, bench_peers is built")
if(BPLIM_MFEM_PREFIX)
  add_subdirectory(peers)
endif()
