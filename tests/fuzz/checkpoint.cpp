// Spoils checkpoints, mostly with the checksum made good again, and steps whatever loads.
#include "stepper.hpp"

#include <utility>

namespace {

// docs/formats.md gives the layout.
constexpr size_t HEADER_BYTES = 24, NAME_BYTES = 32, CHECKSUM_AT = 12, LENGTH_AT = 16;

struct Section {
    std::string name, content;
};

template <class T> std::string bytes_of(T value) {
    return {reinterpret_cast<const char *>(&value), sizeof value};
}

uint64_t word_at(const std::string &bytes, size_t at) {
    uint64_t word;
    memcpy(&word, &bytes[at], sizeof word);
    return word;
}

uint32_t crc32(const std::string &bytes, size_t first) {
    static uint32_t table[256];
    for (uint32_t byte = 0; !table[255]; byte++) {
        uint32_t entry = byte;
        for (int bit = 0; bit < 8; bit++) entry = entry >> 1 ^ (entry & 1 ? 0xedb88320 : 0);
        table[byte] = entry;
    }
    uint32_t sum = ~0u;
    for (size_t i = first; i < bytes.size(); i++) sum = sum >> 8 ^ table[(sum ^ bytes[i]) & 255];
    return ~sum;
}

std::vector<Section> split(const std::string &file) {
    std::vector<Section> sections;
    for (size_t at = HEADER_BYTES; at < file.size();
         at += NAME_BYTES + 8 + sections.back().content.size())
        sections.push_back({file.substr(at, NAME_BYTES),
                            file.substr(at + NAME_BYTES + 8, word_at(file, at + NAME_BYTES))});
    return sections;
}

std::string join(std::string header, const std::vector<Section> &sections) {
    for (const auto &[name, content] : sections)
        header += name + bytes_of<uint64_t>(content.size()) + content;
    return header;
}

void repair_header(std::string &file) {
    if (file.size() < HEADER_BYTES) return;
    file.replace(CHECKSUM_AT, 4, bytes_of(crc32(file, HEADER_BYTES)));
    file.replace(LENGTH_AT, 8, bytes_of<uint64_t>(file.size()));
}

void spoil_bytes(Random &random, std::string &bytes) {
    const size_t at = random.below(bytes.size()), word = at / 8 * 8;
    switch (bytes.empty() ? 0 : random.below(12)) {
    case 0:
        bytes.insert(word, random.pick({1, 8, 16, 32, 72}), char(random.pick({0, 0, 1, 255})));
        break;
    case 1: bytes.erase(word, random.pick<size_t>({1, 8, 16, 32, bytes.size()})); break;
    case 2: bytes[at] ^= char(1 << random.below(8)); break;
    case 3: bytes[at] = char(random.pick({0, 1, 2, 255})); break;
    case 4: bytes.replace(at / 4 * 4, 4, bytes_of(float(random.wild_real()))); break;
    case 5: bytes.replace(word, 8, bytes_of(random.wild_integer())); break;
    case 6:
        bytes.replace(word, 8, bytes_of<int64_t>(random.pick({0, 256}) + random.below(7)));
        break;
    case 7: bytes.replace(word, 8, bytes.substr(random.below(bytes.size()) / 8 * 8, 8)); break;
    default: bytes.replace(word, 8, bytes_of(random.wild_real()));
    }
}

void spoil_sections(Random &random, std::vector<Section> &sections) {
    // The first few say how to read the others.
    const size_t index = random.below(random.chance(0.4) ? 6 : sections.size());
    Section &section = sections[index], &other = sections[random.below(sections.size())];
    switch (random.below(20)) {
    case 0: sections.erase(sections.begin() + index); break;
    case 1: sections.push_back(Section(section)); break;
    case 2: std::swap(section, other); break;
    case 3: std::swap(section.name, other.name); break;
    case 4: section.name[random.below(NAME_BYTES)] = char(random.below(256)); break;
    default: spoil_bytes(random, section.content);
    }
}

std::string good_checkpoint(Random &random) {
    const double wildness = std::exchange(random.wildness, 0);
    Stepper stepper(random);
    for (int n_steps = random.below(3); n_steps > 0; n_steps--) stepper.step();
    MUST(bplim_chns_save, stepper.handle, "good");
    random.wildness = wildness;
    return read_file("good");
}

void use(Random &random, bplim_chns *loaded) {
    Stepper stepper(random, loaded);
    if (random.chance(0.1)) {
        // What was read can be written, and reads the same again.
        bplim_chns *again;
        MUST(bplim_chns_save, loaded, "again");
        MUST(bplim_chns_load, "again", &again);
        EXPECT(same_bits(Stepper(random, again).snapshot(), stepper.snapshot()));
    }
    // A huge cap is allowed, and would look like a hang.
    int cap;
    MUST(bplim_chns_get_option, loaded, BPLIM_CHNS_SOLVER_MAX_ITERATIONS, &cap);
    if (cap > 100) MUST(bplim_chns_set_option, loaded, BPLIM_CHNS_SOLVER_MAX_ITERATIONS, 100);
    if (random.chance(0.9)) stepper.clear_data();
    if (stepper.step() == BPLIM_SUCCESS && random.chance(0.3)) stepper.step();
    if (random.chance(0.3)) stepper.make_a_call();
}

} // namespace

std::vector<std::string> expected_events() {
    return {"refused by the header or the checksum", "refused by the parser",
            "loaded though spoilt", "bplim_chns_step", "a step failed"};
}

void run_case(Random &random) {
    const std::string good = good_checkpoint(random);
    for (int n_files = 0; n_files < 8; n_files++) {
        std::vector<Section> sections = split(good);
        for (int n = random.pick({0, 1, 1, 1, 1, 2, 4}); n > 0; n--)
            spoil_sections(random, sections);
        std::string file = join(good.substr(0, HEADER_BYTES), sections);
        if (file == good || random.chance(0.05)) spoil_bytes(random, file);
        const bool is_repaired = random.chance(0.9);
        if (is_repaired) repair_header(file);
        write_file("spoilt", file);

        Output<bplim_chns *> out;
        const int status = bplim_chns_load("spoilt", out.data());
        if (status < 0)
            EXPECT(status == BPLIM_ERROR_FILE && strstr(bplim_last_error(), "\"spoilt\""));
        if (is_repaired && status < 0) EXPECT(!strstr(bplim_last_error(), "checksum"));
        if (!out.is_set_by(checked("bplim_chns_load", status))) {
            note(is_repaired ? "refused by the parser" : "refused by the header or the checksum");
            continue;
        }
        EXPECT(is_repaired || file == good);
        if (file != good) note("loaded though spoilt");
        use(random, *out);
    }
}
