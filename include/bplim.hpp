// A thin C++11 wrapper over bplim.h, which documents each function.
//
// Handles are owned, and can be moved but not copied; get() lends one to a C function. A negative
// status is thrown as bplim::Error. A positive one is returned.
//
// A callback may throw. The exception is held until the library has returned, and then rethrown.
// One from an allreduce or a halo fails the call, so nothing changes; only an audit's reduction
// comes after the write. A halo that has thrown is still called, because the other ranks are
// waiting. A monitor cannot stop the call: it hears no more of it, and the field is limited all the
// same.

#ifndef BPLIM_HPP
#define BPLIM_HPP

#include <array>
#include <exception>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "bplim.h"

namespace bplim {

class Error : public std::runtime_error {
public:
    Error(int status, const std::string &message) : std::runtime_error(message), status_(status) {}
    // A BPLIM_ERROR constant.
    int status() const noexcept { return status_; }

private:
    int status_;
};

// Throws the error of any C function, or returns its status.
inline int check(int status) {
    if (status < 0) throw Error(status, bplim_last_error());
    return status;
}

namespace detail {

struct Destroy {
    void operator()(bplim_chns *handle) const noexcept { bplim_chns_destroy(handle); }
    void operator()(bplim_element *handle) const noexcept { bplim_element_destroy(handle); }
    void operator()(bplim_layout *handle) const noexcept { bplim_layout_destroy(handle); }
    void operator()(bplim_limiter *handle) const noexcept { bplim_limiter_destroy(handle); }
};

template <class T> using Handle = std::unique_ptr<T, Destroy>;

template <class T, class Create, class... Arguments>
Handle<T> create(Create function, Arguments... arguments) {
    T *handle = nullptr;
    check(function(arguments..., &handle));
    return Handle<T>(handle);
}

constexpr int precision_of(const double *) { return BPLIM_PRECISION_DOUBLE; }
constexpr int precision_of(const float *) { return BPLIM_PRECISION_SINGLE; }

template <class T> int64_t count(const std::vector<T> &values) {
    return static_cast<int64_t>(values.size());
}

template <class Value> void *const *untyped(Value *const *data) {
    return reinterpret_cast<void *const *>(data);
}

} // namespace detail

// Owns a simulation: pass it what bplim_chns_create made, and call the C functions through check.
using ChnsHandle = detail::Handle<bplim_chns>;

// Three extents, or three strides.
using Triple = std::array<int64_t, 3>;

// What bplim_measure finds.
struct Measurement {
    double mass, least, greatest;
};

// A mass in the last call, and summed over all of a limiter's calls.
struct Masses {
    double last, total;
};

// One line for a log, and whether it warns of the repair.
struct Summary {
    bool warns;
    std::string text;
};

class Element {
public:
    Element(int64_t n_dofs, int64_t n_points, const double *basis, const double *mean,
            const double *unit)
        : Element(bplim_element_create, n_dofs, n_points, basis, mean, unit) {}

    static Element legendre(int dimension, int degree, int space, int normalization, int points) {
        return Element(bplim_element_create_legendre, dimension, degree, space, normalization,
                       points);
    }
    static Element nodal(int dimension, int degree, int nodes, int points) {
        return Element(bplim_element_create_nodal, dimension, degree, nodes, points);
    }
    static Element tensor(const std::vector<int> &degrees, int basis, int points) {
        return Element(bplim_element_create_tensor, int(degrees.size()), degrees.data(), basis, points);
    }
    static Element simplex(int dimension, int degree, int64_t n_nodes, const double *nodes,
                           int points) {
        return Element(bplim_element_create_simplex, dimension, degree, n_nodes, nodes, points);
    }

    Element with_points(int dimension, int64_t n_more, const double *points) const {
        return Element(bplim_element_create_with_points, get(), dimension, n_more, points);
    }

    int64_t n_dofs() const { return size().first; }
    int64_t n_points() const { return size().second; }
    // Value is double or float.
    template <class Value> double margin() const {
        double margin = 0;
        check(bplim_element_get_margin(get(), detail::precision_of(static_cast<Value *>(nullptr)),
                                       &margin));
        return margin;
    }
    const bplim_element *get() const noexcept { return handle_.get(); }

private:
    template <class... Parameters, class... Arguments>
    explicit Element(int (*create)(Parameters...), Arguments... arguments)
        : handle_(detail::create<bplim_element>(create, arguments...)) {}

    std::pair<int64_t, int64_t> size() const {
        std::pair<int64_t, int64_t> size;
        check(bplim_element_get_size(get(), &size.first, &size.second));
        return size;
    }

    detail::Handle<bplim_element> handle_;
};

namespace detail {

// An element that was moved from must not pass for none, which would mean one value in each cell.
inline bool is_moved_from(const Element *element) { return element && !element->get(); }
constexpr const char *moved_from = "element has been moved from";

inline const bplim_element *optional(const Element *element) {
    if (is_moved_from(element)) throw Error(BPLIM_ERROR_NULL_POINTER, moved_from);
    return element ? element->get() : nullptr;
}

} // namespace detail

// Value is double or float. With a null element, each cell of a block is one value.
template <class Value> class Layout {
public:
    Layout()
        : handle_(detail::create<bplim_layout>(
              bplim_layout_create, detail::precision_of(static_cast<Value *>(nullptr)))) {}

    void add_strided(const Element *element, const Triple &extents, const Triple &strides,
                     int64_t dof_stride) {
        check(bplim_layout_add_strided(get(), detail::optional(element), extents.data(),
                                       strides.data(), dof_stride));
    }
    void add_indexed(const Element *element, int64_t n_cells, const int64_t *indices, int base,
                     int64_t n_values) {
        check(bplim_layout_add_indexed(get(), detail::optional(element), n_cells, indices, base,
                                       n_values));
    }
    // Index is int32_t. These overloads are templates so that a nullptr is not ambiguous.
    template <class Index>
    void add_indexed(const Element *element, int64_t n_cells, const Index *indices, int base,
                     int64_t n_values) {
        check(bplim_layout_add_indexed_32(get(), detail::optional(element), n_cells, indices, base,
                                          n_values));
    }
    void set_cell_means(int64_t block, int64_t n_cells, const double *means) {
        check(bplim_layout_set_cell_means(get(), block, n_cells, means));
    }

    bplim_layout *get() noexcept { return handle_.get(); }
    const bplim_layout *get() const noexcept { return handle_.get(); }

private:
    detail::Handle<bplim_layout> handle_;
};

class Limiter {
public:
    using Allreduce = std::function<void(double *values, int64_t count, int op)>;
    using Halo = std::function<void(double *values, int64_t n_cells, int64_t n_ghosts)>;
    using Monitor = std::function<void(int method, int64_t iteration, double shift, double change)>;

    Limiter()
        : callbacks_(new Callbacks), handle_(detail::create<bplim_limiter>(bplim_limiter_create)) {}
    Limiter(double lower, double upper) : Limiter() { set_bounds(lower, upper); }

    int limit(const Element &element, int64_t n_cells, double *dofs) {
        return finish(bplim_limit(get(), element.get(), n_cells, dofs));
    }
    int limit_averages(int64_t n_cells, double *averages) {
        return finish(bplim_limit_averages(get(), n_cells, averages));
    }
    int limit_points(const Element &element, int64_t n_cells, double *dofs) {
        return finish(bplim_limit_points(get(), element.get(), n_cells, dofs));
    }
    template <class Value>
    int limit_strided(const Element *element, int stages, const Triple &extents,
                      const Triple &strides, int64_t dof_stride, Value *data) {
        return finish(bplim_limit_strided(get(), admit(element), stages, detail::precision_of(data),
                                          extents.data(), strides.data(), dof_stride, data));
    }
    template <class Value>
    int limit_field(const Layout<Value> &layout, int stages, int64_t n_blocks, Value *const *data) {
        return finish(
            bplim_limit_field(get(), layout.get(), stages, n_blocks, detail::untyped(data)));
    }
    int limit_continuous(int64_t n_values, double *values) {
        return finish(bplim_limit_continuous(get(), n_values, values));
    }

    // For fractions or a gas. With a null element, each cell is one state.
    int limit_states(const Element *element, int64_t n_cells, double *values) {
        return finish(bplim_limit_states(get(), admit(element), n_cells, values));
    }
    template <class Value>
    int limit_states_strided(const Element *element, int stages, const Triple &extents,
                             const Triple &strides, int64_t dof_stride, int64_t component_stride,
                             Value *data) {
        return finish(bplim_limit_states_strided(
            get(), admit(element), stages, detail::precision_of(data), extents.data(),
            strides.data(), dof_stride, component_stride, data));
    }
    template <class Value>
    int limit_states_field(const Layout<Value> &layout, int stages, int64_t n_blocks,
                           Value *const *data) {
        return finish(
            bplim_limit_states_field(get(), layout.get(), stages, n_blocks, detail::untyped(data)));
    }

    // For fields of one layout, a limiter for each. It allocates two lists of handles.
    template <class Value>
    static int limit_fields(std::vector<Limiter> &limiters, const Layout<Value> &layout, int stages,
                            int64_t n_blocks, Value *const *data) {
        const std::vector<const bplim_layout *> layouts(limiters.size(), layout.get());
        std::vector<bplim_limiter *> handles;
        for (Limiter &limiter : limiters) handles.push_back(limiter.get());
        const int status =
            bplim_limit_fields(detail::count(handles), handles.data(), layouts.data(), stages,
                               n_blocks, detail::untyped(data));
        std::exception_ptr first;
        for (Limiter &limiter : limiters) {
            const std::exception_ptr thrown = limiter.take_exception();
            if (!first) first = thrown;
        }
        if (first) std::rethrow_exception(first);
        return check(status);
    }

    Measurement measure(const Element *element, int64_t n_cells, const double *dofs) {
        return measured(bplim_measure, admit(element), n_cells, dofs);
    }
    template <class Value>
    Measurement measure_strided(const Element *element, const Triple &extents,
                                const Triple &strides, int64_t dof_stride, const Value *data) {
        return measured(bplim_measure_strided, admit(element), detail::precision_of(data),
                        extents.data(), strides.data(), dof_stride, data);
    }
    template <class Value>
    Measurement measure_field(const Layout<Value> &layout, int64_t n_blocks, Value *const *data) {
        return measured(bplim_measure_field, layout.get(), n_blocks, detail::untyped(data));
    }
    Measurement measure_continuous(int64_t n_values, const double *values) {
        return measured(bplim_measure_continuous, n_values, values);
    }

    void set_bounds(double lower, double upper) { set(bplim_limiter_set_bounds, lower, upper); }
    void set_cell_bounds(int64_t n_cells, const double *lower, const double *upper) {
        set(bplim_limiter_set_cell_bounds, n_cells, lower, upper);
    }
    void set_weights(int64_t n_cells, const double *volumes) {
        set(bplim_limiter_set_weights, n_cells, volumes);
    }
    void set_continuous(const Element &element, int64_t n_cells, const int64_t *indices, int base,
                        int64_t n_values, const double *volumes = nullptr) {
        set(bplim_limiter_set_continuous, element.get(), n_cells, indices, base, n_values, volumes);
    }
    template <class Index>
    void set_continuous(const Element &element, int64_t n_cells, const Index *indices, int base,
                        int64_t n_values, const double *volumes = nullptr) {
        set(bplim_limiter_set_continuous_32, element.get(), n_cells, indices, base, n_values,
            volumes);
    }
    void set_global_numbers(int64_t n_values, const int64_t *numbers) {
        set(bplim_limiter_set_global_numbers, n_values, numbers);
    }
    void set_target_mass(double mass) { set(bplim_limiter_set_target_mass, mass); }
    void clear_target_mass() { set(bplim_limiter_clear_target_mass); }
    void set_if_infeasible(int action) { set(bplim_limiter_set_if_infeasible, action); }
    void set_method(int method) { set(bplim_limiter_set_method, method); }
    void set_threads(int threads) { set(bplim_limiter_set_threads, threads); }
    void set_threads_on_cores(int threads, const std::vector<int> &cores) {
        set(bplim_limiter_set_threads_on_cores, threads, detail::count(cores), cores.data());
    }
    void set_reproducible(bool on) { set(bplim_limiter_set_reproducible, on ? 1 : 0); }
    void set_point_repair(int repair) { set(bplim_limiter_set_point_repair, repair); }
    void set_margin(bool on) { set(bplim_limiter_set_margin, on ? 1 : 0); }
    void set_audit(bool on) { set(bplim_limiter_set_audit, on ? 1 : 0); }
    void set_keep_changes(bool on) { set(bplim_limiter_set_keep_changes, on ? 1 : 0); }

    void set_fractions(int64_t n_components, int sum) {
        set(bplim_limiter_set_fractions, n_components, sum);
    }
    void set_fraction_bounds(int64_t n_components, const double *lower, const double *upper) {
        set(bplim_limiter_set_fraction_bounds, n_components, lower, upper);
    }
    void set_partial_densities(int density) { set(bplim_limiter_set_partial_densities, density); }
    void set_fraction_slack(double slack) { set(bplim_limiter_set_fraction_slack, slack); }
    void set_gas(int dimension, double least_density, double least_internal_energy) {
        set(bplim_limiter_set_gas, dimension, least_density, least_internal_energy);
    }
    void set_gas_speed(double speed) { set(bplim_limiter_set_gas_speed, speed); }
    int64_t state_size() const { return read(bplim_limiter_get_state_size); }

    void set_regions(int scope, int64_t n_regions, int64_t n_cells, const int32_t *labels) {
        set(bplim_limiter_set_regions, scope, n_regions, n_cells, labels);
    }
    void clear_regions() { set(bplim_limiter_clear_regions); }
    void set_region_masses(int64_t n_regions, const double *masses) {
        set(bplim_limiter_set_region_masses, n_regions, masses);
    }

    void set_repair(int repair) { set(bplim_limiter_set_repair, repair); }
    // Each has an entry for each axis, but periodic may be empty.
    void set_grid(const std::vector<int64_t> &cells, const std::vector<int> &periodic = {}) {
        if (!periodic.empty() && periodic.size() != cells.size())
            throw Error(BPLIM_ERROR_SIZE_MISMATCH, "periodic must be empty, or as long as cells");
        set(bplim_limiter_set_grid, static_cast<int>(cells.size()), cells.data(),
            periodic.empty() ? nullptr : periodic.data());
    }
    void set_faces(int64_t n_faces, const int64_t *cells, int base,
                   const double *conductances = nullptr) {
        set(bplim_limiter_set_faces, n_faces, cells, base, conductances);
    }
    template <class Index>
    void set_faces(int64_t n_faces, const Index *cells, int base,
                   const double *conductances = nullptr) {
        set(bplim_limiter_set_faces_32, n_faces, cells, base, conductances);
    }
    // starts and cells have an entry for each box and axis. periodic and spacing may be empty.
    void set_subgrid(const std::vector<int64_t> &whole, const std::vector<int64_t> &starts,
                     const std::vector<int64_t> &cells, const std::vector<int> &periodic = {},
                     const std::vector<double> &spacing = {}) {
        if (whole.empty() || starts.size() % whole.size() != 0 || cells.size() != starts.size())
            throw Error(BPLIM_ERROR_SIZE_MISMATCH,
                        "starts and cells must each be as long as whole, for each box");
        if ((!periodic.empty() && periodic.size() != whole.size()) ||
            (!spacing.empty() && spacing.size() != whole.size()))
            throw Error(BPLIM_ERROR_SIZE_MISMATCH,
                        "periodic and spacing must be empty, or as long as whole");
        set(bplim_limiter_set_subgrid, static_cast<int>(whole.size()), whole.data(),
            periodic.empty() ? nullptr : periodic.data(), spacing.empty() ? nullptr : spacing.data(),
            static_cast<int64_t>(starts.size() / whole.size()), starts.data(), cells.data());
    }
    void set_sides(int64_t n_sides, const int64_t *cells, int base, int64_t width,
                   const int64_t *names, const double *conductances = nullptr) {
        set(bplim_limiter_set_sides, n_sides, cells, base, width, names, conductances);
    }
    void set_flux_tolerance(double tolerance) { set(bplim_limiter_set_flux_tolerance, tolerance); }
    void set_flux_max_sweeps(int64_t max_sweeps) {
        set(bplim_limiter_set_flux_max_sweeps, max_sweeps);
    }
    void set_flux_warm_start(bool on) { set(bplim_limiter_set_flux_warm_start, on ? 1 : 0); }
    void set_flux_potential(int64_t n_values, const double *potential) {
        set(bplim_limiter_set_flux_potential, n_values, potential);
    }

    // An empty function turns the callback off.
    void set_allreduce(Allreduce reduce) {
        set(bplim_limiter_set_allreduce, reduce ? call_allreduce : nullptr, callbacks_.get());
        callbacks_->reduce.swap(reduce);
    }
    void set_halo(int64_t n_ghosts, Halo fill) {
        set(bplim_limiter_set_halo, n_ghosts, fill ? call_halo : nullptr, callbacks_.get());
        callbacks_->halo.swap(fill);
    }
    void set_monitor(Monitor monitor) {
        set(bplim_limiter_set_monitor, monitor ? call_monitor : nullptr, callbacks_.get());
        callbacks_->monitor.swap(monitor);
    }

    int64_t bad_cells() const { return read(bplim_limiter_get_bad_cells); }
    int64_t iterations() const { return read(bplim_limiter_get_iterations); }
    int64_t scaled_cells() const { return read(bplim_limiter_get_scaled_cells); }
    double shift() const { return read(bplim_limiter_get_shift); }
    double mass_defect() const { return read(bplim_limiter_get_mass_defect); }
    double stored_mass_defect() const { return read(bplim_limiter_get_stored_mass_defect); }
    int64_t infeasible_regions() const { return read(bplim_limiter_get_infeasible_regions); }
    double proportion() const { return read(bplim_limiter_get_proportion); }
    double finish_share() const { return read(bplim_limiter_get_finish_share); }
    int64_t flux_sweeps() const { return read(bplim_limiter_get_flux_sweeps); }
    int64_t fallback_regions() const { return read(bplim_limiter_get_fallback_regions); }
    Masses clipped_mass() const { return masses(bplim_limiter_get_clipped_mass); }
    Masses spread_mass() const { return masses(bplim_limiter_get_spread_mass); }
    Summary summary() {
        int warns = 0;
        const char *text = nullptr;
        check(bplim_limiter_get_summary(get(), &warns, &text));
        return {warns != 0, text};
    }

    void get_region_reports(int64_t n_regions, int *statuses, int64_t *bad_cells = nullptr,
                            double *shifts = nullptr, double *proportions = nullptr,
                            double *mass_defects = nullptr) const {
        check(bplim_limiter_get_region_reports(get(), n_regions, statuses, bad_cells, shifts,
                                               proportions, mass_defects));
    }
    void get_changes(int64_t n_values, double *changes) const {
        check(bplim_limiter_get_changes(get(), n_values, changes));
    }
    void get_face_masses(int64_t n_values, double *masses) const {
        check(bplim_limiter_get_face_masses(get(), n_values, masses));
    }
    void get_flux_potential(int64_t n_values, double *potential) const {
        check(bplim_limiter_get_flux_potential(get(), n_values, potential));
    }

    // For the rest, which is tuning: check(bplim_limiter_set_tolerance(limiter.get(), 1e-13)).
    bplim_limiter *get() noexcept { return handle_.get(); }
    const bplim_limiter *get() const noexcept { return handle_.get(); }

private:
    // On the heap, so that the library's pointer to them survives a move.
    struct Callbacks {
        Allreduce reduce;
        Halo halo;
        Monitor monitor;
        std::exception_ptr thrown;
    };

    // It runs even after the monitor has thrown, because the other ranks are waiting.
    static int call_allreduce(double *values, int64_t count, int op, void *context) noexcept {
        Callbacks &callbacks = *static_cast<Callbacks *>(context);
        try {
            callbacks.reduce(values, count, op);
            return 0;
        } catch (...) {
            callbacks.thrown = std::current_exception();
            return 1;
        }
    }

    // The first exception is the cause of any others.
    static int call_halo(double *values, int64_t n_cells, int64_t n_ghosts,
                         void *context) noexcept {
        Callbacks &callbacks = *static_cast<Callbacks *>(context);
        try {
            callbacks.halo(values, n_cells, n_ghosts);
            return 0;
        } catch (...) {
            if (!callbacks.thrown) callbacks.thrown = std::current_exception();
            return 1;
        }
    }

    static void call_monitor(int method, int64_t iteration, double shift, double change,
                             void *context) noexcept {
        Callbacks &callbacks = *static_cast<Callbacks *>(context);
        try {
            if (!callbacks.thrown) callbacks.monitor(method, iteration, shift, change);
        } catch (...) {
            callbacks.thrown = std::current_exception();
        }
    }

    std::exception_ptr take_exception() noexcept {
        std::exception_ptr thrown;
        if (callbacks_) std::swap(thrown, callbacks_->thrown);
        return thrown;
    }

    int finish(int status) {
        if (const std::exception_ptr thrown = take_exception()) std::rethrow_exception(thrown);
        return check(status);
    }

    // In a collective call, the other ranks must hear of an element that was moved from.
    const bplim_element *admit(const Element *element) {
        if (detail::is_moved_from(element))
            finish(bplim_limit_refuse(get(), BPLIM_ERROR_NULL_POINTER, detail::moved_from));
        return detail::optional(element);
    }

    template <class Measure, class... Arguments>
    Measurement measured(Measure function, Arguments... arguments) {
        Measurement found = {0, 0, 0};
        finish(function(get(), arguments..., &found.mass, &found.least, &found.greatest));
        return found;
    }

    template <class Setter, class... Arguments> void set(Setter setter, Arguments... arguments) {
        check(setter(get(), arguments...));
    }

    template <class T> T read(int (*getter)(const bplim_limiter *, T *)) const {
        T value = T();
        check(getter(get(), &value));
        return value;
    }

    Masses masses(int (*getter)(const bplim_limiter *, double *, double *)) const {
        Masses found = {0, 0};
        check(getter(get(), &found.last, &found.total));
        return found;
    }

    std::unique_ptr<Callbacks> callbacks_;
    detail::Handle<bplim_limiter> handle_;
};

} // namespace bplim

#endif // BPLIM_HPP
