# Whole simulations; see docs/trials.md. Each host's quick form is a test. scripts/trials builds this
# folder alone, on the library that it names in BPLIM_LIBRARY.
cmake_minimum_required(VERSION 3.16...3.31)
get_filename_component(root ../.. ABSOLUTE)

if(NOT TARGET bplim::bplim)
  project(bplim_trials LANGUAGES C CXX)
  include("${root}/cmake/Warnings.cmake")
  add_library(bplim::bplim SHARED IMPORTED)
  set_target_properties(bplim::bplim PROPERTIES IMPORTED_LOCATION "${BPLIM_LIBRARY}"
    IMPORTED_NO_SONAME ON INTERFACE_INCLUDE_DIRECTORIES "${root}/include")
endif()

add_executable(trials main.cpp "${root}/c_examples/euler/riemann.c")
target_compile_features(trials PRIVATE cxx_std_17)
# As system headers, because their compound literals are an extension in C++.
target_include_directories(trials SYSTEM PRIVATE "${root}/c_examples/euler")
target_link_libraries(trials PRIVATE bplim::bplim)
bplim_enable_warnings(trials)

foreach(host gas cahn_hilliard continuous feedback feedback_fractions three_phases allen_cahn transport interface)
  target_sources(trials PRIVATE ${host}.cpp)
  add_test(NAME trials_${host} COMMAND trials --quick ${host})
endforeach()
