// Sequences of calls with arbitrary values on valid memory.
#include "continuous.hpp"
#include "fields.hpp"
#include "measures.hpp"
#include "partitions.hpp"
#include "ranks.hpp"
#include "state_calls.hpp"
#include "stepper.hpp"

#include <deque>

namespace {

using ElementPointer = std::shared_ptr<Element>;

int random_stages(Random &random, const ElementPointer &element) {
    if (!element && !random.is_wild())
        return random.pick({BPLIM_STAGES_AVERAGES, BPLIM_STAGES_BOTH});
    return random.constant(BPLIM_STAGES_AVERAGES, BPLIM_STAGES_BOTH);
}

void limit_array(Random &random, Limiter &limiter, const ElementPointer &element) {
    const int stages =
        element ? random.pick({BPLIM_STAGES_POINTS, BPLIM_STAGES_BOTH}) : BPLIM_STAGES_AVERAGES;
    const Shape shape = {BPLIM_PRECISION_DOUBLE, {contiguous_block(random, element)}};
    const Block &block = shape.blocks[0];
    check_limiting(random, {{&limiter, &shape}}, stages, [&](auto limiters, auto data) {
        bplim_limiter *handle = maybe_wrong(random, limiters[0]);
        const bplim_element *tables = maybe_wrong(random, block.element_handle());
        const int64_t n_cells = random.is_wild() ? random.impossible_count() : block.n_cells();
        double *values = random.or_null(static_cast<double *>(data[0]));
        return !element ? CALL(bplim_limit_averages, handle, n_cells, values)
               : stages == BPLIM_STAGES_BOTH
                   ? CALL(bplim_limit, handle, tables, n_cells, values)
                   : CALL(bplim_limit_points, handle, tables, n_cells, values);
    });
}

void limit_strided(Random &random, Limiter &limiter, const ElementPointer &element) {
    const StridedBlock block = strided_block(random, element);
    const Shape shape = {random.constant(BPLIM_PRECISION_DOUBLE, BPLIM_PRECISION_SINGLE), {block}};
    const int stages = random_stages(random, element);
    check_limiting(random, {{&limiter, &shape}}, stages, [&](auto limiters, auto data) {
        return CALL(bplim_limit_strided, maybe_wrong(random, limiters[0]), block.element_handle(),
                    stages, shape.precision, random.or_null(block.extents.data()),
                    random.or_null(block.strides.data()), block.dof_stride,
                    block.is_modest ? random.or_null(data[0]) : nullptr);
    });
}

void limit_layouts(Random &random, std::deque<Limiter> &limiters, const ElementPointer &element) {
    std::deque<Layout> layouts;
    std::vector<Field> fields;
    int64_t n_blocks = 0;
    for (size_t field = 0, n = random.from(1, limiters.size()); field < n; field++) {
        if (field == 0 || random.chance(0.5)) layouts.emplace_back(random, element);
        if (!layouts.back().is_modest) return;
        fields.push_back({&limiters[random.is_wild() ? 0 : field], &layouts.back()});
        n_blocks += layouts.back().blocks.size();
    }
    const int stages = random_stages(random, element);
    check_limiting(random, fields, stages, [&](auto own, auto blocks) {
        std::vector<bplim_limiter *> handles;
        std::vector<const bplim_layout *> shapes;
        for (const Field &field : fields) {
            handles.push_back(maybe_wrong(random, *own++));
            shapes.push_back(maybe_wrong(random, static_cast<const Layout *>(field.shape)->handle));
        }
        std::vector<void *> data(blocks, blocks + n_blocks);
        for (void *&block : data) block = random.or_null(block);
        const int64_t n_data = random.count(n_blocks);
        if (fields.size() == 1 && random.chance(0.7))
            return CALL(bplim_limit_field, handles[0], shapes[0], stages, n_data,
                        random.or_null(data.data()));
        const int64_t n_fields =
            random.is_wild() ? random.pick<int64_t>({-1, 1025, INT64_MAX}) : fields.size();
        return CALL(bplim_limit_fields, n_fields, random.or_null(handles.data()),
                    random.or_null(shapes.data()), stages, n_data, random.or_null(data.data()));
    });
}

void call_the_rest(Random &random, Limiter &limiter) {
    Output<int> major, minor, patch;
    const int status = CALL(bplim_get_version, random.or_null(major.data()),
                            random.or_null(minor.data()), random.or_null(patch.data()));
    if (major.is_set_by(status) + minor.is_set_by(status) + patch.is_set_by(status) > 0)
        EXPECT(*major == BPLIM_VERSION_MAJOR);
    Output<const char *> info;
    if (info.is_set_by(CALL(bplim_get_build_info, random.or_null(info.data())))) EXPECT(**info);

    const int refusal = random.constant(BPLIM_ERROR_FILE, BPLIM_ERROR_NULL_POINTER);
    if (refusal == BPLIM_ERROR_INTERNAL) return;
    EXPECT(CALL(bplim_limit_refuse, maybe_wrong(random, limiter.handle), refusal,
                random.or_null(random.pick({"a reason", "\xff%n"}))) < 0);
    note("bplim_limit_refuse");
}

// With is_host, it also makes the calls of a finite element code.
void call_limiters(Random &random, bool is_host) {
    std::deque<Limiter> limiters;
    const bool is_plain = random.aside().chance(0.3);
    for (int n = random.from(1, 3); n > 0; n--) limiters.emplace_back(random, is_plain);
    ElementPointer element;
    for (int n_calls = random.from(1, 40); n_calls > 0; n_calls--) {
        Limiter &limiter = limiters[random.chance(0.7) ? 0 : random.below(limiters.size())];
        if (is_host && random.chance(0.2)) element = random_whole_cell_element(random);
        if (is_host && random.chance(0.2)) measure_a_field(random, limiter, element);
        switch (random.below(12)) {
        case 0: element = random_element(random); break;
        case 1: call_the_rest(random, limiter); break;
        case 2:
        case 3: limit_array(random, limiter, element); break;
        case 4: limit_strided(random, limiter, element); break;
        case 5: limit_layouts(random, limiters, element); break;
        default: limiter.change_a_setting();
        }
    }
}

} // namespace

// Each function that the header declares must succeed at least once.
std::vector<std::string> expected_events() {
    std::vector<std::string> events = {"limiting changed the field", "limiting kept the mass",
                                       "limiting kept the bounds", "limiting failed",
                                       "a cell was left out", "shared regions changed",
                                       "local regions changed", "neighbours took mass",
                                       "least flux moved mass", "mass crossed the halo",
                                       "an audit was checked", "a step failed",
                                       "a continuous field changed", "a cell was only clipped",
                                       "a partition's field changed", "a change was checked",
                                       "a state's change was checked",
                                       "a multigrid's allreduce was faulty",
                                       "a multigrid's halo was faulty",
                                       "a multigrid's transport was faulty"};
    events.insert(events.end(), std::begin(STATE_EVENTS), std::end(STATE_EVENTS));
    const std::string header = read_file(BPLIM_HEADER), lead = "\nint ";
    for (size_t at = 0; (at = header.find(lead + "bplim_", at)) != std::string::npos;)
        at += lead.size(), events.push_back(header.substr(at, header.find('(', at) - at));
    EXPECT(events.size() > 50);
    return events;
}

void run_case(Random &random) {
    const double kind = random.aside().between(0, 1);
    if (kind < 0.2) return call_states(random);
    if (kind > 0.98) return call_partitions(random), call_ranks(random);
    if (kind > 0.95) return call_continuous(random);
    if (random.chance(0.85)) return call_limiters(random, kind > 0.83);
    Stepper stepper(random);
    for (int n_calls = random.from(1, 30); n_calls > 0; n_calls--) stepper.make_a_call();
}
