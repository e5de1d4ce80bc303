// Runs a fuzzer's cases in a child process, so that a crash, a hang or any output is a finding with
// a seed. For one compiler, a case depends on its seed alone.
#pragma once

#include "random.hpp"

#include <string>
#include <vector>

// Each fuzzer defines these. The case runs in a scratch folder.
void run_case(Random &random);
// The events that a run must meet, lest it pass by reaching nothing.
std::vector<std::string> expected_events();

// Counts an event. The name must be a literal.
void note(const char *event);

// Adds a result to the case's hash. FUZZ_HASHES names a file that gets the hash of each seed.
void hash_result(const void *bytes, size_t n_bytes);

[[noreturn]] __attribute__((format(printf, 1, 2))) void finding(const char *format, ...);

#define EXPECT(condition)                                                                          \
    ((condition) ? void() : finding("%s:%d: %s is false", __FILE__, __LINE__, #condition))

std::string read_file(const char *path);
void write_file(const char *path, const std::string &bytes);
