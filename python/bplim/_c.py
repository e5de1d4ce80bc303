"""The functions of bplim.h, without their prefix.

Generated from src/ffi/ by scripts/update-bindings. Do not edit.

A negative status is raised as an Error, and results are returned. As in C, nothing
checks the length of an array.
"""

# fmt: off

from collections.abc import Callable, Sequence
from typing import NewType

import numpy as np
from numpy.typing import NDArray

from . import _library
from ._library import OnError, Pointer, Text, ffi, lib

_library.declare("""
typedef struct bplim_chns bplim_chns;
typedef struct bplim_element bplim_element;
typedef struct bplim_layout bplim_layout;
typedef struct bplim_limiter bplim_limiter;
const char *bplim_last_error(void);
int bplim_get_version(int *major, int *minor, int *patch);
int bplim_get_build_info(const char **out);
int bplim_limiter_create(bplim_limiter **out);
int bplim_limiter_set_bounds(bplim_limiter *limiter, double lower, double upper);
int bplim_limit(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                double *dofs);
int bplim_limit_averages(bplim_limiter *limiter, int64_t n_cells, double *averages);
int bplim_limit_points(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                       double *dofs);
int bplim_limiter_destroy(bplim_limiter *limiter);
typedef int (*bplim_allreduce_fn)(double *values, int64_t count, int op, void *context);
int bplim_limiter_set_cell_bounds(bplim_limiter *limiter, int64_t n_cells, const double *lower,
                                  const double *upper);
int bplim_limiter_set_weights(bplim_limiter *limiter, int64_t n_cells, const double *volumes);
int bplim_limiter_set_target_mass(bplim_limiter *limiter, double mass);
int bplim_limiter_clear_target_mass(bplim_limiter *limiter);
int bplim_limiter_set_if_infeasible(bplim_limiter *limiter, int action);
int bplim_limiter_set_method(bplim_limiter *limiter, int method);
int bplim_limiter_set_allreduce(bplim_limiter *limiter, bplim_allreduce_fn reduce, void *context);
int bplim_limiter_set_reproducible(bplim_limiter *limiter, int on);
int bplim_limiter_set_point_repair(bplim_limiter *limiter, int repair);
int bplim_limiter_set_margin(bplim_limiter *limiter, int on);
int bplim_limiter_set_audit(bplim_limiter *limiter, int on);
int bplim_limiter_set_threads(bplim_limiter *limiter, int threads);
int bplim_limiter_set_threads_on_cores(bplim_limiter *limiter, int threads, int64_t n_cores,
                                       const int *cores);
int bplim_element_create(int64_t n_dofs, int64_t n_points, const double *basis,
                         const double *mean, const double *unit, bplim_element **out);
int bplim_element_create_legendre(int dimension, int degree, int space, int normalization,
                                  int points, bplim_element **out);
int bplim_element_create_nodal(int dimension, int degree, int nodes, int points,
                               bplim_element **out);
int bplim_element_create_tensor(int dimension, const int *degrees, int basis, int points,
                                bplim_element **out);
int bplim_element_create_simplex(int dimension, int degree, int64_t n_nodes, const double *nodes,
                                 int points, bplim_element **out);
int bplim_element_create_with_points(const bplim_element *element, int dimension,
                                     int64_t n_points, const double *points, bplim_element **out);
int bplim_element_destroy(bplim_element *element);
int bplim_element_get_size(const bplim_element *element, int64_t *n_dofs, int64_t *n_points);
int bplim_element_get_margin(const bplim_element *element, int precision, double *out);
int bplim_element_get_tables(const bplim_element *element, int64_t n_dofs, int64_t n_points,
                             double *basis, double *mean, double *unit);
int bplim_layout_create(int precision, bplim_layout **out);
int bplim_layout_destroy(bplim_layout *layout);
int bplim_layout_add_strided(bplim_layout *layout, const bplim_element *element,
                             const int64_t *extents, const int64_t *strides, int64_t dof_stride);
int bplim_layout_add_indexed(bplim_layout *layout, const bplim_element *element, int64_t n_cells,
                             const int64_t *indices, int base, int64_t n_values);
int bplim_layout_add_indexed_32(bplim_layout *layout, const bplim_element *element,
                                int64_t n_cells, const int32_t *indices, int base,
                                int64_t n_values);
int bplim_layout_set_cell_means(bplim_layout *layout, int64_t block, int64_t n_cells,
                                const double *means);
int bplim_limit_strided(bplim_limiter *limiter, const bplim_element *element, int stages,
                        int precision, const int64_t *extents, const int64_t *strides,
                        int64_t dof_stride, void *data);
int bplim_limit_field(bplim_limiter *limiter, const bplim_layout *layout, int stages,
                      int64_t n_blocks, void *const *data);
int bplim_limit_fields(int64_t n_fields, bplim_limiter *const *limiters,
                       const bplim_layout *const *layouts, int stages, int64_t n_blocks,
                       void *const *data);
int bplim_limit_refuse(bplim_limiter *limiter, int status, const char *message);
int bplim_limiter_set_continuous(bplim_limiter *limiter, const bplim_element *element,
                                 int64_t n_cells, const int64_t *indices, int base,
                                 int64_t n_values, const double *volumes);
int bplim_limiter_set_continuous_32(bplim_limiter *limiter, const bplim_element *element,
                                    int64_t n_cells, const int32_t *indices, int base,
                                    int64_t n_values, const double *volumes);
int bplim_limiter_set_global_numbers(bplim_limiter *limiter, int64_t n_values,
                                     const int64_t *numbers);
int bplim_limit_continuous(bplim_limiter *limiter, int64_t n_values, double *values);
int bplim_measure(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                  const double *dofs, double *mass, double *least, double *greatest);
int bplim_measure_strided(bplim_limiter *limiter, const bplim_element *element, int precision,
                          const int64_t *extents, const int64_t *strides, int64_t dof_stride,
                          const void *data, double *mass, double *least, double *greatest);
int bplim_measure_field(bplim_limiter *limiter, const bplim_layout *layout, int64_t n_blocks,
                        void *const *data, double *mass, double *least, double *greatest);
int bplim_measure_continuous(bplim_limiter *limiter, int64_t n_values, const double *values,
                             double *mass, double *least, double *greatest);
int bplim_limiter_get_bad_cells(const bplim_limiter *limiter, int64_t *out);
int bplim_limiter_get_iterations(const bplim_limiter *limiter, int64_t *out);
int bplim_limiter_get_finished_by_newton(const bplim_limiter *limiter, int *out);
int bplim_limiter_get_used_parameters(const bplim_limiter *limiter, double *c, double *lambda);
int bplim_limiter_get_predicted_rate(const bplim_limiter *limiter, double *out);
int bplim_limiter_get_shift(const bplim_limiter *limiter, double *out);
int bplim_limiter_get_mass_defect(const bplim_limiter *limiter, double *out);
int bplim_limiter_get_stored_mass_defect(const bplim_limiter *limiter, double *out);
int bplim_limiter_get_scaled_cells(const bplim_limiter *limiter, int64_t *out);
int bplim_limiter_set_keep_changes(bplim_limiter *limiter, int on);
int bplim_limiter_get_changes(const bplim_limiter *limiter, int64_t n_values, double *changes);
int bplim_limiter_get_summary(bplim_limiter *limiter, int *warns, const char **text);
int bplim_limiter_get_clipped_mass(const bplim_limiter *limiter, double *last, double *total);
int bplim_limiter_get_spread_mass(const bplim_limiter *limiter, double *last, double *total);
int bplim_limiter_set_regions(bplim_limiter *limiter, int scope, int64_t n_regions,
                              int64_t n_cells, const int32_t *labels);
int bplim_limiter_clear_regions(bplim_limiter *limiter);
int bplim_limiter_set_region_masses(bplim_limiter *limiter, int64_t n_regions,
                                    const double *masses);
int bplim_limiter_get_infeasible_regions(const bplim_limiter *limiter, int64_t *out);
int bplim_limiter_get_region_reports(const bplim_limiter *limiter, int64_t n_regions,
                                     int *statuses, int64_t *bad_cells, double *shifts,
                                     double *proportions, double *mass_defects);
typedef int (*bplim_halo_fn)(double *values, int64_t n_cells, int64_t n_ghosts, void *context);
int bplim_limiter_set_repair(bplim_limiter *limiter, int repair);
int bplim_limiter_set_grid(bplim_limiter *limiter, int dimension, const int64_t *cells,
                           const int *periodic);
int bplim_limiter_set_faces(bplim_limiter *limiter, int64_t n_faces, const int64_t *cells,
                            int base, const double *conductances);
int bplim_limiter_set_faces_32(bplim_limiter *limiter, int64_t n_faces, const int32_t *cells,
                               int base, const double *conductances);
int bplim_limiter_set_halo(bplim_limiter *limiter, int64_t n_ghosts, bplim_halo_fn fill,
                           void *context);
int bplim_limiter_get_face_masses(const bplim_limiter *limiter, int64_t n_values, double *masses);
int bplim_limiter_get_finish_share(const bplim_limiter *limiter, double *out);
int bplim_limiter_get_proportion(const bplim_limiter *limiter, double *out);
int bplim_limiter_set_subgrid(bplim_limiter *limiter, int dimension, const int64_t *whole,
                              const int *periodic, const double *spacing, int64_t n_boxes,
                              const int64_t *starts, const int64_t *cells);
int bplim_limiter_set_sides(bplim_limiter *limiter, int64_t n_sides, const int64_t *cells,
                            int base, int64_t width, const int64_t *names,
                            const double *conductances);
typedef int (*bplim_transport_fn)(int n_peers, const int *peers, const int64_t *n_sent,
                                  const double *sent, const int64_t *n_received, double *received,
                                  int *rank, void *context);
int bplim_limiter_set_transport(bplim_limiter *limiter, bplim_transport_fn transport,
                                void *context);
int bplim_limiter_set_flux_tolerance(bplim_limiter *limiter, double tolerance);
int bplim_limiter_set_flux_max_sweeps(bplim_limiter *limiter, int64_t max_sweeps);
int bplim_limiter_set_flux_warm_start(bplim_limiter *limiter, int on);
int bplim_limiter_get_flux_potential(const bplim_limiter *limiter, int64_t n_values,
                                     double *potential);
int bplim_limiter_set_flux_potential(bplim_limiter *limiter, int64_t n_values,
                                     const double *potential);
int bplim_limiter_get_flux_sweeps(const bplim_limiter *limiter, int64_t *out);
int bplim_limiter_set_fractions(bplim_limiter *limiter, int64_t n_components, int sum);
int bplim_limiter_set_fraction_bounds(bplim_limiter *limiter, int64_t n_components,
                                      const double *lower, const double *upper);
int bplim_limiter_set_partial_densities(bplim_limiter *limiter, int density);
int bplim_limiter_set_fraction_slack(bplim_limiter *limiter, double slack);
int bplim_limiter_set_gas(bplim_limiter *limiter, int dimension, double least_density,
                          double least_internal_energy);
int bplim_limiter_set_gas_speed(bplim_limiter *limiter, double speed);
int bplim_limiter_get_state_size(const bplim_limiter *limiter, int64_t *out);
int bplim_limiter_get_fallback_regions(const bplim_limiter *limiter, int64_t *out);
int bplim_limit_states(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                       double *values);
int bplim_limit_states_strided(bplim_limiter *limiter, const bplim_element *element, int stages,
                               int precision, const int64_t *extents, const int64_t *strides,
                               int64_t dof_stride, int64_t component_stride, void *data);
int bplim_limit_states_field(bplim_limiter *limiter, const bplim_layout *layout, int stages,
                             int64_t n_blocks, void *const *data);
typedef void (*bplim_monitor_fn)(int method, int64_t iteration, double shift, double change,
                                 void *context);
int bplim_limiter_set_tolerance(bplim_limiter *limiter, double tolerance);
int bplim_limiter_set_parameters(bplim_limiter *limiter, double c, double lambda);
int bplim_limiter_set_max_iterations(bplim_limiter *limiter, int64_t max_iterations);
int bplim_limiter_set_monitor(bplim_limiter *limiter, bplim_monitor_fn monitor, void *context);
int bplim_limiter_set_instructions(bplim_limiter *limiter, int instructions);
int bplim_limiter_get_instructions(const bplim_limiter *limiter, int *out);
int bplim_chns_create(int dimension, int degree, const int64_t *cells, double h, int periodic,
                      bplim_chns **out);
int bplim_chns_create_masked(int dimension, int degree, const int64_t *cells, double h,
                             int periodic, const uint8_t *mask, bplim_chns **out);
int bplim_chns_destroy(bplim_chns *chns);
int bplim_chns_set_threads(bplim_chns *chns, int threads);
int bplim_chns_set_threads_on_cores(bplim_chns *chns, int threads, int64_t n_cores,
                                    const int *cores);
int bplim_chns_step(bplim_chns *chns);
int bplim_chns_set_parameter(bplim_chns *chns, int parameter, double value);
int bplim_chns_get_parameter(const bplim_chns *chns, int parameter, double *out);
int bplim_chns_set_option(bplim_chns *chns, int option, int value);
int bplim_chns_get_option(const bplim_chns *chns, int option, int *out);
int bplim_chns_set_boundary(bplim_chns *chns, int region, int kind);
int bplim_chns_set_wetting(bplim_chns *chns, int region, double contact_angle, double roughness);
int bplim_chns_set_monitor(bplim_chns *chns, bplim_monitor_fn monitor, void *context);
typedef int (*bplim_chns_fn)(double time, int64_t n_points, const double *points,
                             const double *normals, double *values, void *context);
int bplim_chns_project_field(bplim_chns *chns, int field, bplim_chns_fn callback, void *context);
int bplim_chns_set_field(bplim_chns *chns, int field, int64_t n_values, const double *dofs);
int bplim_chns_get_field(const bplim_chns *chns, int field, int64_t n_values, double *dofs);
int bplim_chns_evaluate_field(const bplim_chns *chns, int field, int64_t n_points,
                              const double *points, double *values);
int bplim_chns_get_centers(const bplim_chns *chns, int64_t n_cells, double *centers);
int bplim_chns_set_datum(bplim_chns *chns, int datum, bplim_chns_fn callback, void *context);
int bplim_chns_check_data(const bplim_chns *chns);
int bplim_chns_get_value(const bplim_chns *chns, int value, double *out);
int bplim_chns_get_flow_rate(const bplim_chns *chns, int region, double *out);
int bplim_chns_get_count(const bplim_chns *chns, int count, int64_t *out);
int bplim_chns_write_vtk(bplim_chns *chns, const char *path);
int bplim_chns_save(const bplim_chns *chns, const char *path);
int bplim_chns_load(const char *path, bplim_chns **out);
""")

Chns = NewType("Chns", object)
Element = NewType("Element", object)
Layout = NewType("Layout", object)
Limiter = NewType("Limiter", object)


def last_error() -> str:
    """The message of this thread's last failed call, or "" if none has failed. The text belongs to
    the library and stands until the thread's next failure.
    """
    returned = lib.bplim_last_error()
    return _library.decoded(returned)


def get_version() -> tuple[int, int, int]:
    """The version of the library that is loaded. The BPLIM_VERSION constants give the one that you
    compiled against.
    """
    major = ffi.new("int *")
    minor = ffi.new("int *")
    patch = ffi.new("int *")
    returned = lib.bplim_get_version(major, minor, patch)
    if returned < 0:
        raise _library.failure(returned)
    return int(major[0]), int(minor[0]), int(patch[0])


def get_build_info() -> str:
    """One line for bug reports: version, target, profile and compiler.
    """
    out = ffi.new("const char **")
    returned = lib.bplim_get_build_info(out)
    if returned < 0:
        raise _library.failure(returned)
    return _library.decoded(out[0])


def limiter_create() -> Limiter:
    """Creates a limiter. Set its bounds before you use it; all else is optional.
    """
    out = ffi.new("bplim_limiter **")
    returned = lib.bplim_limiter_create(out)
    if returned < 0:
        raise _library.failure(returned)
    return Limiter(out[0])


def limiter_set_bounds(limiter: Limiter, lower: float, upper: float) -> int:
    """Sets the same bounds for all cells, in place of any per-cell bounds or states. Either may be
    infinite. If a check point must never pass a bound other than 0, see bplim_element_get_margin.
    """
    returned = lib.bplim_limiter_set_bounds(limiter, lower, upper)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit(limiter: Limiter, element: Element, n_cells: int, dofs: NDArray[np.float64]) -> int:
    """Both stages, in place. dofs[i * n_dofs + j] is dof j of cell i. Afterwards the field is within
    the bounds at every check point, and has the mass that it had.
    """
    returned = lib.bplim_limit(limiter, element, n_cells,
        _library.pointer(dofs, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_averages(limiter: Limiter, n_cells: int, averages: NDArray[np.float64]) -> int:
    """Step I alone, in place: replaces averages[n_cells] by values that are within the bounds and have
    the same mass. With the default repair they are the nearest such values.
    """
    returned = lib.bplim_limit_averages(limiter, n_cells,
        _library.pointer(averages, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_points(limiter: Limiter, element: Element, n_cells: int,
        dofs: NDArray[np.float64]) -> int:
    """Step II alone, in place: scales each cell about its average, which must be within the bounds
    already, to round-off. dofs[i * n_dofs + j] is dof j of cell i.
    """
    returned = lib.bplim_limit_points(limiter, element, n_cells,
        _library.pointer(dofs, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_destroy(limiter: Limiter) -> int:
    """Frees a limiter and joins its threads. NULL is fine.
    """
    returned = lib.bplim_limiter_destroy(limiter)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def allreduce_fn(function: Callable[[Pointer, int, int, Pointer], int],
        on_error: OnError) -> Pointer:
    """Reduces values[count] over all ranks, in place, by op, a BPLIM_REDUCE constant. Returns 0 on
    success. It must handle both constants; there will be no third.
    """
    return ffi.callback("bplim_allreduce_fn", function, error=1, onerror=on_error)


def limiter_set_cell_bounds(limiter: Limiter, n_cells: int, lower: NDArray[np.float64] | None,
        upper: NDArray[np.float64] | None) -> int:
    """Copies lower[n_cells] and upper[n_cells], the bounds of each cell. If one is NULL, that side
    keeps the bound from bplim_limiter_set_bounds, or has none. Calls must then have n_cells cells,
    even if that is 0, until bplim_limiter_set_bounds clears them.
    """
    returned = lib.bplim_limiter_set_cell_bounds(limiter, n_cells,
        _library.pointer(lower, np.float64, "double[]"),
        _library.pointer(upper, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_weights(limiter: Limiter, n_cells: int, volumes: NDArray[np.float64]) -> int:
    """Copies volumes[n_cells], the cells' volumes, so that the mass is the sum of volume times
    average. A cell of volume 0 is shifted and clipped like any other, but carries no mass. A
    negative volume no larger in size than 64 eps times the largest is round-off, and counts as 0.
    n_cells = 0 restores the default, a volume of 1 for every cell.
    """
    returned = lib.bplim_limiter_set_weights(limiter, n_cells,
        _library.pointer(volumes, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_target_mass(limiter: Limiter, mass: float) -> int:
    """Makes Step I reach this mass, over all ranks, in place of the mass that the field comes with.
    """
    returned = lib.bplim_limiter_set_target_mass(limiter, mass)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_clear_target_mass(limiter: Limiter) -> int:
    """Makes Step I keep the mass that the field, or each region, comes with. That is the default.
    """
    returned = lib.bplim_limiter_clear_target_mass(limiter)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_if_infeasible(limiter: Limiter, action: int) -> int:
    """Chooses what happens if the mean is outside the bounds by more than round-off: a
    BPLIM_INFEASIBLE constant. States refuse BPLIM_INFEASIBLE_KEEP_MASS.
    """
    returned = lib.bplim_limiter_set_if_infeasible(limiter, action)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_method(limiter: Limiter, method: int) -> int:
    """Chooses how Step I finds its shift: a BPLIM_METHOD constant. Local regions and states always
    take Newton's method. So does the finish of least flux, unless you set a tolerance or parameters.
    """
    returned = lib.bplim_limiter_set_method(limiter, method)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_allreduce(limiter: Limiter, reduce: Pointer, context: Pointer) -> int:
    """Makes the limiter work across ranks. Each call that limits is then collective, and returns the
    same status on every rank. A NULL reduce makes it local again.
    """
    returned = lib.bplim_limiter_set_allreduce(limiter, reduce, context)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_reproducible(limiter: Limiter, on: int) -> int:
    """With on = 1, the result and the report have the same bits however the cells are split into ranks
    and blocks, except that the scaled cells are each rank's own. Floats are then each rounded to
    the nearest, which loses a shift of less than half their spacing. Across ranks it refuses least
    flux, and BPLIM_REPAIR_NEIGHBORS without faces between the ranks. The default is 0.
    """
    returned = lib.bplim_limiter_set_reproducible(limiter, on)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_point_repair(limiter: Limiter, repair: int) -> int:
    """Chooses how Step II brings a cell's check points within the bounds: a BPLIM_POINT_REPAIR constant.
    """
    returned = lib.bplim_limiter_set_point_repair(limiter, repair)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_margin(limiter: Limiter, on: int) -> int:
    """With on = 0, Step II leaves no margin for rounding. A scaled cell then reaches its bound, and
    your sum at a check point may pass it by round-off. The default is 1.
    """
    returned = lib.bplim_limiter_set_margin(limiter, on)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_audit(limiter: Limiter, on: int) -> int:
    """With on = 1, each call also weighs the values that it has stored, for
    bplim_limiter_get_stored_mass_defect. That takes two more passes and one more reduction. States
    refuse it. The default is 0.
    """
    returned = lib.bplim_limiter_set_audit(limiter, on)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_threads(limiter: Limiter, threads: int) -> int:
    """Gives the limiter its own threads, at most 1024. The default, 1, starts none; 0 means one for
    each core that the process was given. They run on the cores of the calling thread or, if OpenMP
    has pinned that to its first place, on those of all its places. The result does not depend on
    their number. A field of fewer than about half a million values is done sooner by the calling
    thread alone.
    """
    returned = lib.bplim_limiter_set_threads(limiter, threads)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_threads_on_cores(limiter: Limiter, threads: int, n_cores: int,
        cores: NDArray[np.intc]) -> int:
    """As bplim_limiter_set_threads, but the threads share cores[n_cores], and 0 means one for each of
    those. Cores have Linux's numbers, as in taskset. One that the process may not use is an error.
    The calling thread stays where it is, and still takes part in the work.
    """
    returned = lib.bplim_limiter_set_threads_on_cores(limiter, threads, n_cores,
        _library.pointer(cores, np.intc, "int[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def element_create(n_dofs: int, n_points: int, basis: NDArray[np.float64],
        mean: NDArray[np.float64], unit: NDArray[np.float64]) -> Element:
    """Creates any DG element, modal or nodal, from copies of its tables. basis[q * n_dofs + j] is
    function j at check point q. The cell average is the dot product of mean[n_dofs] and the dofs.
    unit[n_dofs] holds the dofs of the constant 1. The limits are 4096 dofs and 2^26 entries.
    """
    out = ffi.new("bplim_element **")
    returned = lib.bplim_element_create(n_dofs, n_points,
        _library.pointer(basis, np.float64, "double[]"),
        _library.pointer(mean, np.float64, "double[]"),
        _library.pointer(unit, np.float64, "double[]"), out)
    if returned < 0:
        raise _library.failure(returned)
    return Element(out[0])


def element_create_legendre(dimension: int, degree: int, space: int, normalization: int,
        points: int) -> Element:
    """Creates a modal element on a segment, square or cube: products of Legendre polynomials, of
    degree 0 to 15. space is a BPLIM_SPACE constant, normalization a BPLIM_LEGENDRE constant, and
    points a sum of BPLIM_POINTS constants.
    """
    out = ffi.new("bplim_element **")
    returned = lib.bplim_element_create_legendre(dimension, degree, space, normalization, points,
        out)
    if returned < 0:
        raise _library.failure(returned)
    return Element(out[0])


def element_create_nodal(dimension: int, degree: int, nodes: int, points: int) -> Element:
    """Creates a nodal element on a segment, square or cube, of degree up to 15. Its dofs are the
    values at degree + 1 ascending nodes along each axis, x fastest. nodes is a BPLIM_NODES
    constant, and points a sum of BPLIM_POINTS constants.
    """
    out = ffi.new("bplim_element **")
    returned = lib.bplim_element_create_nodal(dimension, degree, nodes, points, out)
    if returned < 0:
        raise _library.failure(returned)
    return Element(out[0])


def element_create_tensor(dimension: int, degrees: NDArray[np.intc], basis: int,
        points: int) -> Element:
    """Creates a segment, square or cube with one of degrees[dimension] for each axis. basis is a
    BPLIM_NODES constant, or for tensor modes a BPLIM_LEGENDRE constant. x runs fastest. points is a
    sum of BPLIM_POINTS constants, whose grids follow each axis's degree.
    """
    out = ffi.new("bplim_element **")
    returned = lib.bplim_element_create_tensor(dimension,
        _library.pointer(degrees, np.intc, "int[]"), basis, points, out)
    if returned < 0:
        raise _library.failure(returned)
    return Element(out[0])


def element_create_simplex(dimension: int, degree: int, n_nodes: int, nodes: NDArray[np.float64],
        points: int) -> Element:
    """Creates a nodal segment, triangle or tetrahedron, of degree up to 10. Dof j is the value at the
    point nodes[j * dimension + axis] of the unit simplex, whose corners are the origin and the unit
    vectors. The n_nodes nodes may come in any order, but must determine a polynomial. points is
    BPLIM_POINTS_EVERYWHERE, BPLIM_POINTS_NODES or their sum.
    """
    out = ffi.new("bplim_element **")
    returned = lib.bplim_element_create_simplex(dimension, degree, n_nodes,
        _library.pointer(nodes, np.float64, "double[]"), points, out)
    if returned < 0:
        raise _library.failure(returned)
    return Element(out[0])


def element_create_with_points(element: Element, dimension: int, n_points: int,
        points: NDArray[np.float64]) -> Element:
    """Creates a copy of a ready-made element that has n_points more check points, such as your mortars.
    points[q * dimension + axis] lies in [-1, 1], or for a simplex on the unit simplex.
    """
    out = ffi.new("bplim_element **")
    returned = lib.bplim_element_create_with_points(element, dimension, n_points,
        _library.pointer(points, np.float64, "double[]"), out)
    if returned < 0:
        raise _library.failure(returned)
    return Element(out[0])


def element_destroy(element: Element) -> int:
    """Frees an element. NULL is fine.
    """
    returned = lib.bplim_element_destroy(element)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def element_get_size(element: Element) -> tuple[int, int]:
    """The number of dofs in a cell, and of check points.
    """
    n_dofs = ffi.new("int64_t *")
    n_points = ffi.new("int64_t *")
    returned = lib.bplim_element_get_size(element, n_dofs, n_points)
    if returned < 0:
        raise _library.failure(returned)
    return int(n_dofs[0]), int(n_points[0])


def element_get_margin(element: Element, precision: int) -> float:
    """Step II's margin, relative to a cell's average, at the check point that needs the widest.
    precision is a BPLIM_PRECISION constant. A constant cell that lies on a bound, or within the
    margin of it, may evaluate to this much beyond its value. If your code cannot bear that, move
    each bound inwards by this share of its size.
    """
    out = ffi.new("double *")
    returned = lib.bplim_element_get_margin(element, precision, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def element_get_tables(element: Element, n_dofs: int, n_points: int, basis: NDArray[np.float64],
        mean: NDArray[np.float64], unit: NDArray[np.float64]) -> int:
    """Copies out the tables, in the form that bplim_element_create takes. n_dofs and n_points say
    how large your arrays are, and must be the element's.
    """
    returned = lib.bplim_element_get_tables(element, n_dofs, n_points,
        _library.pointer(basis, np.float64, "double[]"),
        _library.pointer(mean, np.float64, "double[]"),
        _library.pointer(unit, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def layout_create(precision: int) -> Layout:
    """Creates a layout without blocks. precision is a BPLIM_PRECISION constant. Weights and per-cell
    bounds list the cells of its blocks in the order in which you add them.
    """
    out = ffi.new("bplim_layout **")
    returned = lib.bplim_layout_create(precision, out)
    if returned < 0:
        raise _library.failure(returned)
    return Layout(out[0])


def layout_destroy(layout: Layout) -> int:
    """Frees a layout. NULL is fine.
    """
    returned = lib.bplim_layout_destroy(layout)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def layout_add_strided(layout: Layout, element: Element, extents: tuple[int, int, int],
        strides: tuple[int, int, int], dof_stride: int) -> int:
    """Adds a block of extents[0] * extents[1] * extents[2] cells, with the first index fastest. Dof j
    of cell (a, b, c) is value a * strides[0] + b * strides[1] + c * strides[2] + j * dof_stride of
    the block's data; nothing between is touched. Strides count values, and may be negative. With a
    NULL element each cell is one value, its average. The element may be destroyed afterwards.
    """
    returned = lib.bplim_layout_add_strided(layout, element, extents, strides, dof_stride)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def layout_add_indexed(layout: Layout, element: Element, n_cells: int, indices: NDArray[np.int64],
        base: int, n_values: int) -> int:
    """Adds a block whose data has n_values values. Dof j of cell i is the one with the index
    indices[i * n_dofs + j], counting from base, which is 0 or 1. The indices are copied, and none
    may come twice. With a NULL element each cell is one value.
    """
    returned = lib.bplim_layout_add_indexed(layout, element, n_cells,
        _library.pointer(indices, np.int64, "int64_t[]"), base, n_values)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def layout_add_indexed_32(layout: Layout, element: Element, n_cells: int,
        indices: NDArray[np.int32], base: int, n_values: int) -> int:
    """The same with 32-bit indices.
    """
    returned = lib.bplim_layout_add_indexed_32(layout, element, n_cells,
        _library.pointer(indices, np.int32, "int32_t[]"), base, n_values)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def layout_set_cell_means(layout: Layout, block: int, n_cells: int,
        means: NDArray[np.float64]) -> int:
    """For curved cells: gives each cell of a block, counting from 0, its own weights for the average.
    means[i * n_dofs + j] replaces the element's mean[j] in cell i. Each cell's weights are copied
    and normalised, so quadrature weights times Jacobians will do. Give the cells' volumes to
    bplim_limiter_set_weights. A cell whose means are all 0 has no volume, whatever is given there.
    """
    returned = lib.bplim_layout_set_cell_means(layout, block, n_cells,
        _library.pointer(means, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_strided(limiter: Limiter, element: Element, stages: int, precision: int,
        extents: tuple[int, int, int], strides: tuple[int, int, int], dof_stride: int,
        data: Pointer) -> int:
    """Limits one strided block in place, without a layout. stages is a BPLIM_STAGES constant and
    precision a BPLIM_PRECISION constant. The rest is as for bplim_layout_add_strided. data points
    to dof 0 of cell (0, 0, 0), past any ghosts.
    """
    returned = lib.bplim_limit_strided(limiter, element, stages, precision, extents, strides,
        dof_stride, data)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_field(limiter: Limiter, layout: Layout, stages: int, n_blocks: int,
        data: Sequence[Pointer]) -> int:
    """Limits a field of many blocks in place, as one. data[n_blocks] points to each block's data, in
    the layout's order. Blocks may be interleaved, but must not share a value.
    """
    returned = lib.bplim_limit_field(limiter, layout, stages, n_blocks, data)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_fields(n_fields: int, limiters: Sequence[Limiter], layouts: Sequence[Layout],
        stages: int, n_blocks: int, data: Sequence[Pointer]) -> int:
    """Limits up to 1024 fields, each with its own limiter and so its own bounds and report. They
    share the reductions of limiters[0]. layouts[n_fields] may repeat one layout. data[n_blocks]
    holds the blocks of field 0, then those of field 1, and so on. If one field fails, none changes.
    The status is the largest of theirs.
    """
    returned = lib.bplim_limit_fields(n_fields, limiters, layouts, stages, n_blocks, data)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_refuse(limiter: Limiter, status: int, message: Text) -> int:
    """Stands in for a call that limits one field, on a rank that cannot make it, so that the other
    ranks fail too and do not wait. (For many fields, pass NULL layouts to bplim_limit_fields.) All
    ranks return status, a BPLIM_ERROR constant, unless another is at fault too. message becomes
    this rank's last error.
    """
    returned = lib.bplim_limit_refuse(limiter, status, _library.encoded(message))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_continuous(limiter: Limiter, element: Element, n_cells: int,
        indices: NDArray[np.int64], base: int, n_values: int,
        volumes: NDArray[np.float64] | None) -> int:
    """Describes a continuous field of n_values nodal values, ghosts included. The element is a simplex
    or has BPLIM_NODES_LOBATTO; its check points do not matter. Node j of cell i is the value
    indices[i * n_dofs + j], counting from base, which is 0 or 1. volumes[n_cells] are the cells'
    volumes, or NULL for 1. The element and both arrays are copied. List each cell on one rank, or
    give its copies the volume 0. A value that no cell lists is neither read nor written. This call
    replaces the weights by those of the Bernstein coefficients, one for each value. Per-cell
    bounds, labels and faces then take each value for a cell, and the calls for ordinary cells are
    refused until you call bplim_limiter_set_weights.
    """
    returned = lib.bplim_limiter_set_continuous(limiter, element, n_cells,
        _library.pointer(indices, np.int64, "int64_t[]"), base, n_values,
        _library.pointer(volumes, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_continuous_32(limiter: Limiter, element: Element, n_cells: int,
        indices: NDArray[np.int32], base: int, n_values: int,
        volumes: NDArray[np.float64] | None) -> int:
    """The same with 32-bit indices.
    """
    returned = lib.bplim_limiter_set_continuous_32(limiter, element, n_cells,
        _library.pointer(indices, np.int32, "int32_t[]"), base, n_values,
        _library.pointer(volumes, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_global_numbers(limiter: Limiter, n_values: int,
        numbers: NDArray[np.int64]) -> int:
    """Gives each value of a continuous field its global number, so that a repair through faces works
    across ranks. Values with one number are copies of one value: on several ranks, or on one if the
    mesh is periodic. They must have the same labels and bounds. The numbers[n_values] are copied.
    They are not negative and may have gaps, and those of values that no cell lists are ignored.
    bplim_limiter_set_continuous comes first, and forgets them.

    This call is local, and all ranks or none must make it. They find each other's copies in the next
    bplim_limit_continuous, and need the transport that bplim_limiter_set_comm installs.
    """
    returned = lib.bplim_limiter_set_global_numbers(limiter, n_values,
        _library.pointer(numbers, np.int64, "int64_t[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_continuous(limiter: Limiter, n_values: int, values: NDArray[np.float64]) -> int:
    """Step I on the Bernstein coefficients of values[n_values], in place. Afterwards the field is within
    the bounds in every whole cell, and has the integral that it had. The promises hold for the
    coefficients, and so for the field to the round-off of converting them; the split into ranks
    may change that round-off. The ghosts must be up to date, and afterwards equal their owners to
    round-off; with global numbers, to the bit. If you have set no faces, a repair through faces takes
    them from the cells. With an allreduce it needs global numbers and no faces of yours, and local
    regions are refused.
    """
    returned = lib.bplim_limit_continuous(limiter, n_values,
        _library.pointer(values, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def measure(limiter: Limiter, element: Element, n_cells: int,
        dofs: NDArray[np.float64]) -> tuple[float, float, float]:
    """The mass that the limiter sees in dofs[i * n_dofs + j], and the least and the greatest value at
    the check points, over all ranks. Compare the mass with your own integral to check your weights
    and element. With a NULL element each cell is one value. Cells that are left out do not count.
    If no cell counts, least is infinity and greatest is minus infinity. It needs no bounds, and
    leaves the report alone. All ranks call it together, and bplim_limit_refuse may stand in for it.
    """
    mass = ffi.new("double *")
    least = ffi.new("double *")
    greatest = ffi.new("double *")
    returned = lib.bplim_measure(limiter, element, n_cells,
        _library.pointer(dofs, np.float64, "double[]"), mass, least, greatest)
    if returned < 0:
        raise _library.failure(returned)
    return float(mass[0]), float(least[0]), float(greatest[0])


def measure_strided(limiter: Limiter, element: Element, precision: int,
        extents: tuple[int, int, int], strides: tuple[int, int, int], dof_stride: int,
        data: Pointer) -> tuple[float, float, float]:
    """The same for one strided block, as bplim_limit_strided takes it.
    """
    mass = ffi.new("double *")
    least = ffi.new("double *")
    greatest = ffi.new("double *")
    returned = lib.bplim_measure_strided(limiter, element, precision, extents, strides,
        dof_stride, data, mass, least, greatest)
    if returned < 0:
        raise _library.failure(returned)
    return float(mass[0]), float(least[0]), float(greatest[0])


def measure_field(limiter: Limiter, layout: Layout, n_blocks: int,
        data: Sequence[Pointer]) -> tuple[float, float, float]:
    """The same for a field of many blocks, as bplim_limit_field takes it.
    """
    mass = ffi.new("double *")
    least = ffi.new("double *")
    greatest = ffi.new("double *")
    returned = lib.bplim_measure_field(limiter, layout, n_blocks, data, mass, least, greatest)
    if returned < 0:
        raise _library.failure(returned)
    return float(mass[0]), float(least[0]), float(greatest[0])


def measure_continuous(limiter: Limiter, n_values: int,
        values: NDArray[np.float64]) -> tuple[float, float, float]:
    """The same for a continuous field, as bplim_limit_continuous takes it. The range is that of the
    Bernstein coefficients, which encloses the field's.
    """
    mass = ffi.new("double *")
    least = ffi.new("double *")
    greatest = ffi.new("double *")
    returned = lib.bplim_measure_continuous(limiter, n_values,
        _library.pointer(values, np.float64, "double[]"), mass, least, greatest)
    if returned < 0:
        raise _library.failure(returned)
    return float(mass[0]), float(least[0]), float(greatest[0])


def limiter_get_bad_cells(limiter: Limiter) -> int:
    """How many cell averages were outside the bounds, on all ranks. This and the getters below
    describe the last call that limited successfully, and give 0 before there is one.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_limiter_get_bad_cells(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limiter_get_iterations(limiter: Limiter) -> int:
    """How many iterations the chosen method took, in the shared region that took the most. For states
    it counts the passes over the cells.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_limiter_get_iterations(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limiter_get_finished_by_newton(limiter: Limiter) -> int:
    """1 if Douglas-Rachford stalled, or stopped short of the answer, and Newton finished; else 0.
    """
    out = ffi.new("int *")
    returned = lib.bplim_limiter_get_finished_by_newton(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limiter_get_used_parameters(limiter: Limiter) -> tuple[float, float]:
    """The Douglas-Rachford parameters that were used. Both are 0 unless Douglas-Rachford ran.
    """
    c = ffi.new("double *")
    lambda_ = ffi.new("double *")
    returned = lib.bplim_limiter_get_used_parameters(limiter, c, lambda_)
    if returned < 0:
        raise _library.failure(returned)
    return float(c[0]), float(lambda_[0])


def limiter_get_predicted_rate(limiter: Limiter) -> float:
    """The paper's asymptotic rate for those parameters, if the bad cells are those that end on a
    bound. 0 unless Douglas-Rachford ran.
    """
    out = ffi.new("double *")
    returned = lib.bplim_limiter_get_predicted_rate(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def limiter_get_shift(limiter: Limiter) -> float:
    """The shift t: each average u became u + t, clipped to its bounds. With another repair it is the
    shift that took what was left. Of several regions, it is the largest in size; of local ones, the
    largest on this rank.
    """
    out = ffi.new("double *")
    returned = lib.bplim_limiter_get_shift(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def limiter_get_mass_defect(limiter: Limiter) -> float:
    """The mass after Step I less the mass wanted, on all ranks, before the new values were rounded.
    For states it is that of the component with the largest defect.
    """
    out = ffi.new("double *")
    returned = lib.bplim_limiter_get_mass_defect(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def limiter_get_stored_mass_defect(limiter: Limiter) -> float:
    """The mass of the values as they were stored less the mass wanted, on all ranks. It is an error
    unless the last call was made with bplim_limiter_set_audit on. It is NaN if the audit's own
    reduction failed.
    """
    out = ffi.new("double *")
    returned = lib.bplim_limiter_get_stored_mass_defect(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def limiter_get_scaled_cells(limiter: Limiter) -> int:
    """How many of this rank's cells Step II scaled.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_limiter_get_scaled_cells(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limiter_set_keep_changes(limiter: Limiter, on: int) -> int:
    """With on = 1, each call that limits keeps the change of each cell's average for
    bplim_limiter_get_changes. That takes 8 bytes for each average, and two more reads of the field.
    The default is 0, which frees them. The ranks need not agree on it.
    """
    returned = lib.bplim_limiter_set_keep_changes(limiter, on)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_changes(limiter: Limiter, n_values: int, changes: NDArray[np.float64]) -> int:
    """Copies out changes[n_values]: each cell's average as it was stored, less the average that it had,
    in the last successful call that ran Step I. Step II adds only round-off to it. Cells are numbered
    as for the volumes, and one that is left out has 0. For states, component k of cell i is
    changes[i * state_size + k], in any layout. It is an error before there is such a call with
    bplim_limiter_set_keep_changes on, and for a continuous field.
    """
    returned = lib.bplim_limiter_get_changes(limiter, n_values,
        _library.pointer(changes, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_summary(limiter: Limiter) -> tuple[int, str]:
    """One line for your log, which gives the two totals below. If they are so large that the
    answer may be wrong, the line says so and names a better repair, and warns is 1; otherwise it
    is 0. The first call that clips mass may be too early to tell. The text lasts until you ask
    again, or destroy the limiter. This makes no reduction, so one rank alone may ask.
    """
    warns = ffi.new("int *")
    text = ffi.new("const char **")
    returned = lib.bplim_limiter_get_summary(limiter, warns, text)
    if returned < 0:
        raise _library.failure(returned)
    return int(warns[0]), _library.decoded(text[0])


def limiter_get_clipped_mass(limiter: Limiter) -> tuple[float, float]:
    """The mass by which the cell averages were beyond their bounds, on all ranks: in the last call, and
    in all calls of this limiter together. Masses beyond the two bounds add, and do not cancel. For
    fractions it is the sum over them, and for gas the mass that the density lacked.
    """
    last = ffi.new("double *")
    total = ffi.new("double *")
    returned = lib.bplim_limiter_get_clipped_mass(limiter, last, total)
    if returned < 0:
        raise _library.failure(returned)
    return float(last[0]), float(total[0])


def limiter_get_spread_mass(limiter: Limiter) -> tuple[float, float]:
    """The part of that mass which was spread over the whole field or region, and not carried through
    faces. It is all of it for a repair without faces, and 0 for BPLIM_REPAIR_NONE.
    """
    last = ffi.new("double *")
    total = ffi.new("double *")
    returned = lib.bplim_limiter_get_spread_mass(limiter, last, total)
    if returned < 0:
        raise _library.failure(returned)
    return float(last[0]), float(total[0])


def limiter_set_regions(limiter: Limiter, scope: int, n_regions: int, n_cells: int,
        labels: NDArray[np.int32]) -> int:
    """Makes each region keep its own mass. scope is a BPLIM_REGIONS constant. labels[n_cells] is
    copied, and gives each cell's region, from 0 to n_regions - 1. A negative label leaves the cell
    out: it is neither read nor written, and may hold anything. bplim_limiter_set_if_infeasible
    applies to each region, and a call returns the largest of their statuses.
    """
    returned = lib.bplim_limiter_set_regions(limiter, scope, n_regions, n_cells,
        _library.pointer(labels, np.int32, "int32_t[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_clear_regions(limiter: Limiter) -> int:
    """Makes all cells one region again, which is the default.
    """
    returned = lib.bplim_limiter_clear_regions(limiter)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_region_masses(limiter: Limiter, n_regions: int,
        masses: NDArray[np.float64]) -> int:
    """Copies masses[n_regions], and makes Step I reach them in place of the masses that the regions
    come with. A shared region's mass is the total over all ranks. They replace any target mass, and
    bplim_limiter_clear_target_mass clears them.
    """
    returned = lib.bplim_limiter_set_region_masses(limiter, n_regions,
        _library.pointer(masses, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_infeasible_regions(limiter: Limiter) -> int:
    """How many regions, on all ranks, were infeasible in the last call, and kept only their mass or only
    their bounds. A field without regions counts as one.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_limiter_get_infeasible_regions(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limiter_get_region_reports(limiter: Limiter, n_regions: int,
        statuses: NDArray[np.intc] | None, bad_cells: NDArray[np.int64] | None,
        shifts: NDArray[np.float64] | None, proportions: NDArray[np.float64] | None,
        mass_defects: NDArray[np.float64] | None) -> int:
    """What the last call did in each region: its status, which is 0, BPLIM_KEPT_MASS or
    BPLIM_KEPT_BOUNDS, and what the getters of the same names give for a whole field. Each array has
    n_regions entries, or is NULL. With BPLIM_REPAIR_NONE the bad cells are this rank's alone.
    """
    returned = lib.bplim_limiter_get_region_reports(limiter, n_regions,
        _library.pointer(statuses, np.intc, "int[]"),
        _library.pointer(bad_cells, np.int64, "int64_t[]"),
        _library.pointer(shifts, np.float64, "double[]"),
        _library.pointer(proportions, np.float64, "double[]"),
        _library.pointer(mass_defects, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def halo_fn(function: Callable[[Pointer, int, int, Pointer], int], on_error: OnError) -> Pointer:
    """Your halo exchange. values[n_cells + n_ghosts] begins with a number for each of this rank's
    cells. Give each ghost the number of the cell that it stands for, and return 0. All ranks call
    it together. If it fails on one, it must still take part in the exchange, and then all ranks
    fail.
    """
    return ffi.callback("bplim_halo_fn", function, error=1, onerror=on_error)


def limiter_set_repair(limiter: Limiter, repair: int) -> int:
    """Chooses where the clipped mass goes: a BPLIM_REPAIR constant. With any of them the bounds hold
    and, except with BPLIM_REPAIR_NONE, the mass is kept. Once made, the choice holds for intervals
    and states alike.
    """
    returned = lib.bplim_limiter_set_repair(limiter, repair)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_grid(limiter: Limiter, dimension: int, cells: NDArray[np.int64],
        periodic: NDArray[np.intc] | None) -> int:
    """Says that the cells form a box of cells[dimension], with the first axis fastest, and share faces
    with their neighbours along the axes. dimension is 1, 2 or 3. Each of periodic[dimension] is 0 or
    1; NULL means 0 for all. There are dimension * n_cells faces: face axis * n_cells + i leads from
    cell i to the next along that axis, or to a wall.
    """
    returned = lib.bplim_limiter_set_grid(limiter, dimension,
        _library.pointer(cells, np.int64, "int64_t[]"),
        _library.pointer(periodic, np.intc, "int[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_faces(limiter: Limiter, n_faces: int, cells: NDArray[np.int64], base: int,
        conductances: NDArray[np.float64] | None) -> int:
    """Says which cells touch, in place of a grid. cells[2 * n_faces] has the two cells of each face in
    turn, counting from base, which is 0 or 1. conductances[n_faces] is each face's area over the
    distance between its cells, or NULL for 1. Only least flux weighs by them, but 0 closes a face
    for either repair. Both arrays are copied. A face between two regions is closed.
    """
    returned = lib.bplim_limiter_set_faces(limiter, n_faces,
        _library.pointer(cells, np.int64, "int64_t[]"), base,
        _library.pointer(conductances, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_faces_32(limiter: Limiter, n_faces: int, cells: NDArray[np.int32], base: int,
        conductances: NDArray[np.float64] | None) -> int:
    """The same with 32-bit indices.
    """
    returned = lib.bplim_limiter_set_faces_32(limiter, n_faces,
        _library.pointer(cells, np.int32, "int32_t[]"), base,
        _library.pointer(conductances, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_halo(limiter: Limiter, n_ghosts: int, fill: Pointer, context: Pointer) -> int:
    """Lets listed faces lead to cells of other ranks. These n_ghosts ghosts are numbered after the rank's
    own cells, and fill gives their values. Each rank lists all faces of its own cells, so a face
    between ranks is listed by both. All ranks set a halo, or none does. A NULL fill removes it.
    bplim_limiter_set_subgrid and bplim_limiter_set_sides need no halo, and are simpler.
    """
    returned = lib.bplim_limiter_set_halo(limiter, n_ghosts, fill, context)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_face_masses(limiter: Limiter, n_values: int, masses: NDArray[np.float64]) -> int:
    """Copies out masses[n_values], the mass that went from each face's first cell to its second, in
    the last call whose repair used these faces. Add them to your fluxes, and each cell's mass
    balances but for the finish, which the next function describes. There is one value for each
    face. For fractions there is one for each face and fraction, with the fraction fastest; the rest
    of a sum of at most 1 counts as the last fraction.
    """
    returned = lib.bplim_limiter_get_face_masses(limiter, n_values,
        _library.pointer(masses, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_finish_share(limiter: Limiter) -> float:
    """The share of the mass beyond the bounds that the last call's faces did not carry away, on all
    ranks. It fell to the finish: the shift or proportion that ends each repair, and reaches the
    whole region. It is 1 for a repair without faces, and 0 if no cell was bad or with
    BPLIM_REPAIR_NONE.
    """
    out = ffi.new("double *")
    returned = lib.bplim_limiter_get_finish_share(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def limiter_get_proportion(limiter: Limiter) -> float:
    """The t of the last proportional repair, or of the finish after BPLIM_REPAIR_NEIGHBORS: no cell
    changed by more than this share of its distance from a bound. At 1 or -1 a shift took the rest.
    Of several regions it is chosen as for bplim_limiter_get_shift. For states, a good cell changed
    by about this share of its room.
    """
    out = ffi.new("double *")
    returned = lib.bplim_limiter_get_proportion(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def limiter_set_subgrid(limiter: Limiter, dimension: int, whole: NDArray[np.int64],
        periodic: NDArray[np.intc] | None, spacing: NDArray[np.float64] | None, n_boxes: int,
        starts: NDArray[np.int64], cells: NDArray[np.int64]) -> int:
    """Says that this rank has n_boxes boxes of a grid of whole[dimension] cells, in place of other faces.
    dimension is 1, 2 or 3. Box b begins at starts[b * dimension + axis], counted from 0, and has
    cells[b * dimension + axis]. Its cells follow those of the box before, first axis fastest. Each of
    periodic[dimension] is 0 or 1, and spacing[dimension] is the size of a cell; either may be NULL,
    for no periodic axis and for cubes. What no rank has is wall. The face masses are numbered as for
    bplim_limiter_set_grid.

    This call is local. The ranks find their neighbours in the next call that limits through faces,
    which fails on all if boxes overlap or leave the grid, or if the grids differ.
    """
    returned = lib.bplim_limiter_set_subgrid(limiter, dimension,
        _library.pointer(whole, np.int64, "int64_t[]"),
        _library.pointer(periodic, np.intc, "int[]"),
        _library.pointer(spacing, np.float64, "double[]"), n_boxes,
        _library.pointer(starts, np.int64, "int64_t[]"),
        _library.pointer(cells, np.int64, "int64_t[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_sides(limiter: Limiter, n_sides: int, cells: NDArray[np.int64], base: int,
        width: int, names: NDArray[np.int64], conductances: NDArray[np.float64] | None) -> int:
    """Describes any mesh by the sides of this rank's cells, in place of other faces. Side s belongs to
    cell cells[s], counted from base, which is 0 or 1. Its name is names[s * width + k]: global numbers
    in any order, such as those of its vertices, of its two cells, or of the face itself. Two sides
    with one name are a face, on whatever ranks they lie, and a side without a partner is a wall.
    conductances[s] is the area over the distance from the cell's centre, and a face's two act in
    series; NULL gives each face 1. The arrays are copied. There is one face mass for each side: what
    left its cell through it.

    This call is local. The ranks find their neighbours in the next call that limits through faces,
    which fails on all if three sides have one name, or if their widths differ.
    """
    returned = lib.bplim_limiter_set_sides(limiter, n_sides,
        _library.pointer(cells, np.int64, "int64_t[]"), base, width,
        _library.pointer(names, np.int64, "int64_t[]"),
        _library.pointer(conductances, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def transport_fn(function: Callable[[int, Pointer, Pointer, Pointer, Pointer, Pointer, Pointer, Pointer], int],
        on_error: OnError) -> Pointer:
    """Your messages between ranks. For each of peers[n_peers], which ascend, send it the next n_sent[p]
    values of sent[], and put the n_received[p] that it sends next in received[]. Either count may be
    0, and is below 2^31. Set rank to this rank's number, from 0, and return 0 once all is done. All
    ranks call it together, some with no peers. If it fails on one, it must still take part.
    """
    return ffi.callback("bplim_transport_fn", function, error=1, onerror=on_error)


def limiter_set_transport(limiter: Limiter, transport: Pointer, context: Pointer) -> int:
    """Gives subgrids and sides their messages, among the ranks of the allreduce. bplim_limiter_set_comm
    does this for MPI. A NULL transport removes it, and so does bplim_limiter_set_allreduce.
    """
    returned = lib.bplim_limiter_set_transport(limiter, transport, context)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_flux_tolerance(limiter: Limiter, tolerance: float) -> int:
    """Stops least flux when the mass that is still misplaced is at most this share of the mass that
    was beyond the bounds. It is from 0 to less than 1, and 1e-5 by default. With 0 it always makes
    as many sweeps as it may, and saves the reductions that test the tolerance.
    """
    returned = lib.bplim_limiter_set_flux_tolerance(limiter, tolerance)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_flux_max_sweeps(limiter: Limiter, max_sweeps: int) -> int:
    """Stops least flux after this many sweeps over the cells. The default is 1000. Fluxes that would
    leave more mass beyond the bounds than there was are not applied, and the finish takes it all.
    """
    returned = lib.bplim_limiter_set_flux_max_sweeps(limiter, max_sweeps)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_flux_warm_start(limiter: Limiter, on: int) -> int:
    """Least flux solves for a potential, whose difference across a face, times the conductance, is the
    mass that crosses it. With on = 1 it starts from the best multiple of the potential that it last
    ended with, which may be 0, so that a few sweeps are usually enough. The result then depends on
    earlier calls. The default is 0.
    """
    returned = lib.bplim_limiter_set_flux_warm_start(limiter, on)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_flux_potential(limiter: Limiter, n_values: int,
        potential: NDArray[np.float64]) -> int:
    """Copies out potential[n_values], which the next warm start would scale. It is 0 at first.
    There is one value for each cell, or for each cell and fraction as in
    bplim_limiter_get_face_masses.
    """
    returned = lib.bplim_limiter_get_flux_potential(limiter, n_values,
        _library.pointer(potential, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_flux_potential(limiter: Limiter, n_values: int,
        potential: NDArray[np.float64]) -> int:
    """Copies potential[n_values] for the next warm start. A run that is restarted with the potential
    that it had goes on bit for bit.
    """
    returned = lib.bplim_limiter_set_flux_potential(limiter, n_values,
        _library.pointer(potential, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_flux_sweeps(limiter: Limiter) -> int:
    """How many sweeps least flux made in the last call.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_limiter_get_flux_sweeps(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limiter_set_fractions(limiter: Limiter, n_components: int, sum: int) -> int:
    """Allows states of 2 to 64 fractions in [0, 1], in place of an interval, until other bounds or
    states are set. sum is a BPLIM_SUM constant. It restores the defaults of the next three calls.
    After limiting, the bounds hold exactly, and a cell's fractions, added in order, have that sum
    to within n_components eps. The total of each fraction over the cells is right to
    (n_components + 32) eps sum(w max(|u|, |x|)), where u and x are that fraction's. For the
    fraction with most room they run over all fractions. If the mean state is not allowed, a total
    may also move by the slack and by 4 n_components eps, and a mean from -4 eps to 0 becomes 0.
    With a sum of at most 1, Step I leaves the rest (n_components + 1) eps, and twice that for
    partial densities, whatever the element. Where a cell's mean rest is within about
    bplim_element_get_margin of 0, Step II makes the rest constant, and at the check points it is
    then right to round-off. Step II leaves a cell that is constant and allowed alone.
    """
    returned = lib.bplim_limiter_set_fractions(limiter, n_components, sum)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_fraction_bounds(limiter: Limiter, n_components: int,
        lower: NDArray[np.float64] | None, upper: NDArray[np.float64] | None) -> int:
    """Copies lower[n_components] and upper[n_components], each fraction's own bounds, with
    0 <= lower <= upper. A NULL lower means 0 for all, and a NULL upper 1.
    """
    returned = lib.bplim_limiter_set_fraction_bounds(limiter, n_components,
        _library.pointer(lower, np.float64, "double[]"),
        _library.pointer(upper, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_partial_densities(limiter: Limiter, density: int) -> int:
    """Says whether the components are partial densities: a BPLIM_DENSITY constant. The bounds stay
    those of the fractions. rho must be positive, in the averages and at the check points. At those
    points a bound other than 0 holds to round-off.
    """
    returned = lib.bplim_limiter_set_partial_densities(limiter, density)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_fraction_slack(limiter: Limiter, slack: float) -> int:
    """Says by what share of its own size a fraction's total may move, besides round-off, to make the
    mean state an allowed one. Beyond that the data are infeasible. It is from 0 to 1, and 1e-12 by
    default.
    """
    returned = lib.bplim_limiter_set_fraction_slack(limiter, slack)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_gas(limiter: Limiter, dimension: int, least_density: float,
        least_internal_energy: float) -> int:
    """Allows states of a gas in place of an interval, until other bounds or states are set. A state is
    the density rho, a momentum m for each of 1 to 3 dimensions, and the total energy E, each for a
    unit of volume. least_density must be positive, and least_internal_energy not negative. It
    restores the default speed. After limiting, both floors hold however you round
    E - |m|^2 / (2 rho). The mass and the energy are right to 40 eps sum(w max(|u|, |x|)), and the
    momenta to the geometric mean of those two errors. Step I keeps the internal energy 8 eps E above
    its floor, whatever the element. Step II is Zhang and Shu's scaling, with their linear theta. With
    M from bplim_element_get_margin, it keeps a check point about M rho and (8 eps + 4 M) E above the
    floors. A cell whose average lacks up to twice that may become constant. A constant cell is left
    alone, and meets the floors at its check points as exactly as your table evaluates a constant.
    """
    returned = lib.bplim_limiter_set_gas(limiter, dimension, least_density,
        least_internal_energy)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_gas_speed(limiter: Limiter, speed: float) -> int:
    """Sets the speed V of the norm V^2 drho^2 + dm^2 + dE^2 / V^2, in which Step I measures its change
    to a gas. With 0, the default, V^2 is the total energy over the total mass, so that the units do
    not matter. With 1 and BPLIM_REPAIR_SHIFT, Step I is the plain L2 projection.
    BPLIM_REPAIR_NONE takes the nearest state in the same norm, with the totals of all regions.
    """
    returned = lib.bplim_limiter_set_gas_speed(limiter, speed)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_state_size(limiter: Limiter) -> int:
    """How many values a state has. For fractions that is n_components, or one more with
    BPLIM_DENSITY_FIRST. For a gas it is dimension + 2, and for an interval 0.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_limiter_get_state_size(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limiter_get_fallback_regions(limiter: Limiter) -> int:
    """In how many regions, on all ranks, the last call found no answer in proportion to the cells'
    room, and shifted all cells alike. Absent phases may then have appeared. A field without regions
    counts as one.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_limiter_get_fallback_regions(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def limit_states(limiter: Limiter, element: Element, n_cells: int,
        values: NDArray[np.float64]) -> int:
    """Both stages on states, in place. values[(i * n_dofs + j) * size + k] is dof j of component k in cell
    i, for the size that bplim_limiter_get_state_size gives. With a NULL element each cell is one state.
    Values must be within 1e100, and floats within 1e30. If Newton's method has not made every total
    right within the cap of bplim_limiter_set_max_iterations, the call fails.
    """
    returned = lib.bplim_limit_states(limiter, element, n_cells,
        _library.pointer(values, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_states_strided(limiter: Limiter, element: Element, stages: int, precision: int,
        extents: tuple[int, int, int], strides: tuple[int, int, int], dof_stride: int,
        component_stride: int, data: Pointer) -> int:
    """As bplim_limit_strided, for states. data points to the first component, and component k lies
    k * component_stride values after it. Floats are each rounded to the nearest.
    """
    returned = lib.bplim_limit_states_strided(limiter, element, stages, precision, extents,
        strides, dof_stride, component_stride, data)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limit_states_field(limiter: Limiter, layout: Layout, stages: int, n_blocks: int,
        data: Sequence[Pointer]) -> int:
    """As bplim_limit_field, for states. The layout describes one component. data[n_blocks] holds the
    blocks of component 0, then those of component 1, and so on, so n_blocks is the layout's number of
    blocks times the size of a state. The components may be in separate arrays, or interleaved.
    """
    returned = lib.bplim_limit_states_field(limiter, layout, stages, n_blocks, data)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def monitor_fn(function: Callable[[int, int, float, float, Pointer], None],
        on_error: OnError) -> Pointer:
    """Hears of one iteration of Step I. method is a BPLIM_METHOD constant, and iteration counts from
    1 for each method. shift is the present estimate of the shift, and change is the 2-norm of the
    change in the paper's y.
    """
    return ffi.callback("bplim_monitor_fn", function, onerror=on_error)


def limiter_set_tolerance(limiter: Limiter, tolerance: float) -> int:
    """Stops Douglas-Rachford by the paper's test: when the 2-norm of the change in y is at most
    tolerance. The default, 0, is a test that follows the scale of the data and notices stalls.
    Newton finishes whatever is left, so a loose tolerance costs no accuracy.
    """
    returned = lib.bplim_limiter_set_tolerance(limiter, tolerance)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_parameters(limiter: Limiter, c: float, lambda_: float) -> int:
    """Fixes the Douglas-Rachford parameters, c in (0, 1] and lambda in (0, 2]. The default, 0 for
    both, is the paper's rule.
    """
    returned = lib.bplim_limiter_set_parameters(limiter, c, lambda_)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_max_iterations(limiter: Limiter, max_iterations: int) -> int:
    """Hands over to Newton after this many Douglas-Rachford iterations. For states it caps the passes
    of Newton's method, after which the call fails with BPLIM_ERROR_NOT_CONVERGED. The default is
    1000.
    """
    returned = lib.bplim_limiter_set_max_iterations(limiter, max_iterations)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_monitor(limiter: Limiter, monitor: Pointer, context: Pointer) -> int:
    """Calls monitor after each iteration of Step I's search for a shift, except for local regions and
    states. NULL turns it off.
    """
    returned = lib.bplim_limiter_set_monitor(limiter, monitor, context)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_set_instructions(limiter: Limiter, instructions: int) -> int:
    """Chooses the vector instructions: a BPLIM_INSTRUCTIONS constant. The default is the widest that
    the processor has, and asking for wider ones is an error.
    """
    returned = lib.bplim_limiter_set_instructions(limiter, instructions)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def limiter_get_instructions(limiter: Limiter) -> int:
    """The vector instructions in use: a BPLIM_INSTRUCTIONS constant.
    """
    out = ffi.new("int *")
    returned = lib.bplim_limiter_get_instructions(limiter, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def chns_create(dimension: int, degree: int, cells: NDArray[np.int64], h: float,
        periodic: int) -> Chns:
    """Creates a simulation in a box that begins at the origin and has cells[dimension] cubic cells
    of edge h along its axes. dimension is 2 or 3, degree is 1 or 2, and periodic is a sum of
    BPLIM_CHNS_PERIODIC constants. All fields start as zero, within neutral walls.
    """
    out = ffi.new("bplim_chns **")
    returned = lib.bplim_chns_create(dimension, degree,
        _library.pointer(cells, np.int64, "int64_t[]"), h, periodic, out)
    if returned < 0:
        raise _library.failure(returned)
    return Chns(out[0])


def chns_create_masked(dimension: int, degree: int, cells: NDArray[np.int64], h: float,
        periodic: int, mask: NDArray[np.uint8]) -> Chns:
    """Creates a simulation in the fluid voxels of such a box. mask[i + cells[0] * (j + cells[1] * k)]
    is voxel (i, j, k), and is copied. Only the fluid voxels are cells; they are numbered in that
    same order.
    """
    out = ffi.new("bplim_chns **")
    returned = lib.bplim_chns_create_masked(dimension, degree,
        _library.pointer(cells, np.int64, "int64_t[]"), h, periodic,
        _library.pointer(mask, np.uint8, "uint8_t[]"), out)
    if returned < 0:
        raise _library.failure(returned)
    return Chns(out[0])


def chns_destroy(chns: Chns) -> int:
    """Frees a simulation and joins its threads. NULL is fine.
    """
    returned = lib.bplim_chns_destroy(chns)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_set_threads(chns: Chns, threads: int) -> int:
    """Gives the simulation its own threads, as bplim_limiter_set_threads does.
    """
    returned = lib.bplim_chns_set_threads(chns, threads)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_set_threads_on_cores(chns: Chns, threads: int, n_cores: int,
        cores: NDArray[np.intc]) -> int:
    """Gives it threads that share cores[n_cores], as bplim_limiter_set_threads_on_cores does.
    """
    returned = lib.bplim_chns_set_threads_on_cores(chns, threads, n_cores,
        _library.pointer(cores, np.intc, "int[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_step(chns: Chns) -> int:
    """Advances by one time step. After BPLIM_ERROR_NOT_CONVERGED, as after any error, the state is as
    it was, so you can halve BPLIM_CHNS_TIME_STEP and go on.
    """
    returned = lib.bplim_chns_step(chns)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_set_parameter(chns: Chns, parameter: int, value: float) -> int:
    """Sets a parameter. Unless its comment gives a range, it may be from 1e-15 to 1e15.
    """
    returned = lib.bplim_chns_set_parameter(chns, parameter, value)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_get_parameter(chns: Chns, parameter: int) -> float:
    """The value of a parameter.
    """
    out = ffi.new("double *")
    returned = lib.bplim_chns_get_parameter(chns, parameter, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def chns_set_option(chns: Chns, option: int, value: int) -> int:
    """Sets an option.
    """
    returned = lib.bplim_chns_set_option(chns, option, value)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_get_option(chns: Chns, option: int) -> int:
    """The value of an option.
    """
    out = ffi.new("int *")
    returned = lib.bplim_chns_get_option(chns, option, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def chns_set_boundary(chns: Chns, region: int, kind: int) -> int:
    """Sets the condition on a region that the fluid touches: a BPLIM_CHNS_BOUNDARY constant.
    """
    returned = lib.bplim_chns_set_boundary(chns, region, kind)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_set_wetting(chns: Chns, region: int, contact_angle: float, roughness: float) -> int:
    """Sets a region's contact angle, in degrees through the phase phi = 1, and its roughness factor
    delta. The defaults are 90 and 1.
    """
    returned = lib.bplim_chns_set_wetting(chns, region, contact_angle, roughness)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_set_monitor(chns: Chns, monitor: Pointer, context: Pointer) -> int:
    """Calls monitor after each iteration of the limiter's Step I. NULL turns it off. With several pores
    it hears each iteration of each in turn, and with over 64 it hears nothing.
    """
    returned = lib.bplim_chns_set_monitor(chns, monitor, context)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_fn(function: Callable[[float, int, Pointer, Pointer, Pointer, Pointer], int],
        on_error: OnError) -> Pointer:
    """Gives a function's values at some points, and returns 0. points[3 * n_points] and
    normals[3 * n_points] hold x, y and z of each point in turn, in 2D too. The normals point
    outwards on the boundary, and are zero elsewhere. values[n_points], or values[3 * n_points] for
    a vector, is zero on entry.
    """
    return ffi.callback("bplim_chns_fn", function, error=1, onerror=on_error)


def chns_project_field(chns: Chns, field: int, callback: Pointer, context: Pointer) -> int:
    """Sets a field to the L2 projection of a function.
    """
    returned = lib.bplim_chns_project_field(chns, field, callback, context)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_set_field(chns: Chns, field: int, n_values: int, dofs: NDArray[np.float64]) -> int:
    """Sets a field from dofs[n_values]. dofs[(i * n_components + c) * n_modes + j] is mode j of
    component c in cell i, where the velocity has one component for each dimension. The modes are
    those of BPLIM_SPACE_TOTAL_DEGREE and BPLIM_LEGENDRE_UNIT_CELL, so mode 0 is the average.
    """
    returned = lib.bplim_chns_set_field(chns, field, n_values,
        _library.pointer(dofs, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_get_field(chns: Chns, field: int, n_values: int, dofs: NDArray[np.float64]) -> int:
    """Copies a field to dofs[n_values], in that same form.
    """
    returned = lib.bplim_chns_get_field(chns, field, n_values,
        _library.pointer(dofs, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_evaluate_field(chns: Chns, field: int, n_points: int, points: NDArray[np.float64],
        values: NDArray[np.float64]) -> int:
    """Evaluates a field at points[3 * n_points], all of which are in the fluid. values gets one number
    for each point, or three for the velocity. On a face between two cells, the upper one counts.
    """
    returned = lib.bplim_chns_evaluate_field(chns, field, n_points,
        _library.pointer(points, np.float64, "double[]"),
        _library.pointer(values, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_get_centers(chns: Chns, n_cells: int, centers: NDArray[np.float64]) -> int:
    """Copies x, y and z of each cell's centre in turn to centers[3 * n_cells].
    """
    returned = lib.bplim_chns_get_centers(chns, n_cells,
        _library.pointer(centers, np.float64, "double[]"))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_set_datum(chns: Chns, datum: int, callback: Pointer, context: Pointer) -> int:
    """Makes each step take a datum from callback, at the time that the step reaches. NULL restores
    the default. A step passes over a datum that it has no use for; bplim_chns_check_data finds those.
    """
    returned = lib.bplim_chns_set_datum(chns, datum, callback, context)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_check_data(chns: Chns) -> int:
    """Fails, and names them, if some data have a callback that a step would not call, because no
    boundary is of their kind or their equation is not solved. Call it before the first step.
    """
    returned = lib.bplim_chns_check_data(chns)
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_get_value(chns: Chns, value: int) -> float:
    """Gives a value. Most take a pass over the fields.
    """
    out = ffi.new("double *")
    returned = lib.bplim_chns_get_value(chns, value, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def chns_get_flow_rate(chns: Chns, region: int) -> float:
    """The volume that leaves through a region in unit time. It is negative where the flow enters.
    """
    out = ffi.new("double *")
    returned = lib.bplim_chns_get_flow_rate(chns, region, out)
    if returned < 0:
        raise _library.failure(returned)
    return float(out[0])


def chns_get_count(chns: Chns, count: int) -> int:
    """Gives a count. Those from BPLIM_CHNS_BAD_CELLS to BPLIM_CHNS_PRESSURE_ITERATIONS describe the
    last step, or the limiting of a phi that you have set since.
    """
    out = ffi.new("int64_t *")
    returned = lib.bplim_chns_get_count(chns, count, out)
    if returned < 0:
        raise _library.failure(returned)
    return int(out[0])


def chns_write_vtk(chns: Chns, path: Text) -> int:
    """Adds the present state to a series that ParaView opens. path is NAME.pvd, in a folder that
    exists, and the state goes to NAME_STEP.vtu beside it. A new simulation begins the series
    afresh; a loaded one continues it from the step at which it was saved.
    """
    returned = lib.bplim_chns_write_vtk(chns, _library.encoded(path))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_save(chns: Chns, path: Text) -> int:
    """Writes a checkpoint. A file that is already there is replaced whole or not at all.
    """
    returned = lib.bplim_chns_save(chns, _library.encoded(path))
    if returned < 0:
        raise _library.failure(returned)
    return int(returned)


def chns_load(path: Text) -> Chns:
    """Creates a simulation from a checkpoint. It goes on as the saved one would: bit for bit, with the
    same build of bplim on the same kind of processor. A file cannot hold callbacks, so steps fail
    until you repeat bplim_chns_set_datum for each datum that had one. Nor does it hold the threads
    or the monitor. Free it with bplim_chns_destroy.
    """
    out = ffi.new("bplim_chns **")
    returned = lib.bplim_chns_load(_library.encoded(path), out)
    if returned < 0:
        raise _library.failure(returned)
    return Chns(out[0])
