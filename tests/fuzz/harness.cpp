#include "harness.hpp"

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <string_view>

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

namespace {

// Limits are in CPU time, which a busy machine does not use up.
constexpr int HANG_SECONDS = 10, MOST_FINDINGS = 20, EVENT_SLOTS = 4093;
constexpr char OUTPUT[] = "output";

// Shared with the child.
struct Progress {
    uint64_t seed;
    struct {
        const char *name;
        uint64_t count;
    } events[EVENT_SLOTS];
} *progress;

uint64_t case_hash;

double children_seconds() {
    rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    return usage.ru_utime.tv_sec + usage.ru_stime.tv_sec +
           1e-6 * (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

[[noreturn]] void run_cases(uint64_t end, double seconds) {
    EXPECT(freopen(OUTPUT, "w", stdout) && dup2(STDOUT_FILENO, STDERR_FILENO) >= 0);
    const char *path = getenv("FUZZ_HASHES");
    std::ofstream hashes(path ? path : "/dev/null", std::ios::app);
    EXPECT(hashes);
    for (; progress->seed < end && clock() < seconds * CLOCKS_PER_SEC; progress->seed++) {
        const itimerval hang = {{0, 0}, {HANG_SECONDS, 0}};
        setitimer(ITIMER_PROF, &hang, nullptr);
        Random random{progress->seed};
        random.state = random.bits();
        random.wildness = random.pick({0.0, 0.01, 0.05, 0.2});
        case_hash = 0;
        run_case(random);
        hashes << progress->seed << ' ' << case_hash << std::endl;
        fflush(stdout);
        if (lseek(STDOUT_FILENO, 0, SEEK_END) != 0) finding("\nThe text above was printed.");
    }
    exit(EXIT_SUCCESS);
}

// Returns whether the child ended well.
bool supervise(uint64_t end, double seconds) {
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) run_cases(end, seconds);
    int status = 0;
    EXPECT(waitpid(child, &status, 0) == child);
    if (status == 0) return true;
    const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    printf("FINDING at seed %llu: %s\n%s\n", static_cast<unsigned long long>(progress->seed),
           signal == SIGPROF ? "a hang"
           : signal          ? strsignal(signal)
                             : "a failed check",
           read_file(OUTPUT).c_str());
    return false;
}

// Returns how many of the expected events never came.
int print_events() {
    std::map<std::string, unsigned long long> counts;
    for (const auto &event : progress->events)
        if (event.name) counts[event.name] += event.count;
    for (const auto &[name, count] : counts) printf("%12llu  %s\n", count, name.c_str());
    int n_missing = 0;
    for (const std::string &name : expected_events())
        if (!counts.count(name)) n_missing++, printf("NEVER REACHED: %s\n", name.c_str());
    return n_missing;
}

} // namespace

void note(const char *event) {
    size_t slot = reinterpret_cast<uintptr_t>(event) % EVENT_SLOTS;
    while (progress->events[slot].name && progress->events[slot].name != event)
        slot = (slot + 1) % EVENT_SLOTS;
    progress->events[slot].name = event;
    progress->events[slot].count++;
}

void hash_result(const void *bytes, size_t n_bytes) {
    case_hash = 31 * case_hash + std::hash<std::string_view>()({static_cast<const char *>(bytes), n_bytes});
}

void finding(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    _exit(EXIT_FAILURE);
}

std::string read_file(const char *path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
}

void write_file(const char *path, const std::string &bytes) {
    // Some file systems flush a file that is cut and written again, which is slow.
    unlink(path);
    EXPECT(std::ofstream(path, std::ios::binary) << bytes << std::flush);
}

int main(int argc, char **argv) {
    if (argc != 3 && argc != 4) finding("usage: %s FIRST_SEED CASES [CPU_SECONDS]\n", argv[0]);
    const uint64_t first = std::stoull(argv[1]), n_cases = std::stoull(argv[2]);
    const double seconds = argc == 4 ? std::stod(argv[3]) : INFINITY;
    std::string scratch = std::filesystem::temp_directory_path() / "bplim-fuzz-XXXXXX";
    EXPECT(mkdtemp(scratch.data()) && chdir(scratch.c_str()) == 0);
    void *shared =
        mmap(nullptr, sizeof(Progress), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    EXPECT(shared != MAP_FAILED);
    progress = static_cast<Progress *>(shared);

    int n_findings = 0;
    for (progress->seed = first; n_findings < MOST_FINDINGS; progress->seed++, n_findings++)
        if (supervise(first + n_cases, seconds - children_seconds())) break;
    std::filesystem::remove_all(scratch);

    // A few cases, as when a finding is repeated, cannot reach everything.
    const int n_missing = n_cases >= 100 ? print_events() : 0;
    printf("%llu cases from seed %s in %.1f CPU-seconds, %d findings\n",
           static_cast<unsigned long long>(progress->seed - first), argv[1], children_seconds(),
           n_findings);
    return n_findings + n_missing == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
