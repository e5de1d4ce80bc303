#include "checked.hpp"

#include <cstdarg>
#include <cstdio>
#include <cstdlib>

namespace {

// Replaces each message, so that an error which leaves none is noticed.
constexpr char STALE[] = "stale";

struct Bystanders {
    bplim_limiter *limiter = nullptr;
    bplim_layout *layout = nullptr;

    Bystanders() {
        bplim_limiter_create(&limiter);
        bplim_layout_create(BPLIM_PRECISION_DOUBLE, &layout);
        forget_message();
    }
    ~Bystanders() {
        bplim_layout_destroy(layout);
        bplim_limiter_destroy(limiter);
    }
    void forget_message() { bplim_limit_refuse(limiter, BPLIM_ERROR_FILE, STALE); }
} bystanders;

// Lists the calls of a case that is being repeated. The list itself then counts as output.
const bool is_traced = getenv("FUZZ_TRACE");

} // namespace

void trace(const char *format, ...) {
    if (!is_traced) return;
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments), puts(""), fflush(stdout);
    va_end(arguments);
}

int checked(const char *function, int status) {
    const char *message = bplim_last_error();
    trace("%s: %d %s", function, status, status < 0 ? message : "");
    hash_result(&status, sizeof status);
    // A lying allreduce may claim any fault of another rank.
    const int worst = strstr(message, " other rank") ? BPLIM_ERROR_INTERNAL : BPLIM_ERROR_FILE;
    const bool is_known = status >= worst && status <= BPLIM_KEPT_BOUNDS;
    if (!is_known || !*message || (status < 0) != (strcmp(message, STALE) != 0))
        finding("%s returned %d, and the last error is \"%s\"", function, status, message);
    note(status < 0 ? "calls that failed" : "calls that succeeded");
    if (status >= 0) note(function);
    else bystanders.forget_message();
    return status;
}

void *foreign_handle(const bplim_layout *) { return bystanders.limiter; }
void *foreign_handle(const void *) { return bystanders.layout; }
