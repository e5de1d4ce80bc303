# Bad input and bad luck. The fuzzers get a few seconds each here. scripts/fuzz builds this folder
# alone, on the library that it names in BPLIM_LIBRARY, and runs them for long.
cmake_minimum_required(VERSION 3.16...3.31)
get_filename_component(root ../.. ABSOLUTE)

if(NOT TARGET bplim::bplim)
  project(bplim_fuzz LANGUAGES C CXX)
  include("${root}/cmake/Warnings.cmake")
  add_library(bplim::bplim SHARED IMPORTED)
  set_target_properties(bplim::bplim PROPERTIES IMPORTED_LOCATION "${BPLIM_LIBRARY}"
    IMPORTED_NO_SONAME ON INTERFACE_INCLUDE_DIRECTORIES "${root}/include")
endif()

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 17)
add_library(fuzz_harness STATIC harness.cpp)
add_library(fuzz_stepper STATIC checked.cpp stepper.cpp)
add_executable(fuzz_calls balances.cpp blocks.cpp calls.cpp continuous.cpp elements.cpp fields.cpp
  limiter.cpp measures.cpp partitions.cpp ranks.cpp repairs.cpp state_calls.cpp state_limiter.cpp
  state_promises.cpp)
add_executable(fuzz_checkpoint checkpoint.cpp)
add_executable(fuzz_mask mask.cpp "${root}/c_examples/chns/chip/formats.c"
  "${root}/c_examples/chns/chip/mask.c"
  "${root}/c_examples/chns/chip/resample.c" "${root}/c_examples/chns/driver/errors.c")
add_executable(flat_memory flat_memory.cpp)
foreach(target fuzz_harness fuzz_stepper fuzz_calls fuzz_checkpoint fuzz_mask flat_memory)
  target_link_libraries(${target} PRIVATE bplim::bplim)
  bplim_enable_warnings(${target})
endforeach()
find_package(Threads REQUIRED)
target_link_libraries(fuzz_calls PRIVATE fuzz_stepper fuzz_harness Threads::Threads)
target_link_libraries(fuzz_checkpoint PRIVATE fuzz_stepper fuzz_harness)
target_compile_definitions(fuzz_calls PRIVATE "BPLIM_HEADER=\"${root}/include/bplim.h\"")

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz_mask PRIVATE -g -O1 ${sanitizers})
target_link_libraries(fuzz_mask PRIVATE fuzz_harness ${sanitizers})

if(NOT BPLIM_BUILD_TESTS)
  return()
endif()

add_test(NAME fuzz_calls COMMAND fuzz_calls 0 1500)
# A bound whose dof underflows; 600000 equal terms in the mass; fractions after partial densities on
# one limiter; a failed transport that leaves what looks like a refusal.
foreach(seed 1112631 1183744 4661 6396)
  add_test(NAME fuzz_calls_${seed} COMMAND fuzz_calls ${seed} 1)
endforeach()
add_test(NAME fuzz_calls_valgrind
  COMMAND valgrind --quiet --error-exitcode=1 --fair-sched=try $<TARGET_FILE:fuzz_calls> 0 20)
add_test(NAME fuzz_checkpoint COMMAND fuzz_checkpoint 0 150)
add_test(NAME fuzz_mask COMMAND fuzz_mask 0 20000)
add_test(NAME flat_memory COMMAND flat_memory)

add_library(faults MODULE faults.c)
target_compile_definitions(faults PRIVATE _GNU_SOURCE)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})
bplim_enable_warnings(faults)
bplim_add_driver_test(drivers_crashes crashes $<TARGET_FILE:faults>)
bplim_add_driver_test(drivers_edited_files edited_files)
