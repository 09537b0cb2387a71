#include "sys/addon/process-state.h"

#include <dlfcn.h>
#include <link.h>

#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "sys/addon/binding.h"

// The copy of the addon that was loaded first keeps the tables for all. This layout is frozen.
struct CoreUnixTables {
  void (*lock)();
  void (*unlock)();
  int64_t (*get)(int32_t table, int32_t key);
  void (*set)(int32_t table, int32_t key, int64_t value);
  int32_t (*next)(int32_t table, int32_t key);  // -1 at the end.
};

namespace core_unix {
namespace {

struct Store {
  std::mutex mutex;
  std::map<std::pair<int32_t, int32_t>, int64_t> values;
};

// Never destroyed, because Workers outlast exit()'s clean-up.
Store& OurStore() {
  static auto* store = new Store;
  return *store;
}

int64_t Get(int32_t table, int32_t key) {
  const auto found = OurStore().values.find({table, key});
  return found == OurStore().values.end() ? 0 : found->second;
}

void Set(int32_t table, int32_t key, int64_t value) {
  try {
    if (value == 0) {
      OurStore().values.erase({table, key});
    } else {
      OurStore().values[{table, key}] = value;
    }
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    // The caller may be another copy, built by another compiler.
  }
}

int32_t Next(int32_t table, int32_t key) {
  const auto found = OurStore().values.upper_bound({table, key});
  return found == OurStore().values.end() || found->first.first != table ? -1 : found->first.second;
}

constexpr CoreUnixTables kOurs{[] { OurStore().mutex.lock(); }, [] { OurStore().mutex.unlock(); },
                               Get, Set, Next};

// Copies are listed in the order in which they were loaded, and none is ever unloaded.
const CoreUnixTables& FindTables() {
  std::vector<std::string> paths;
  const auto list = [](dl_phdr_info* object, size_t /*size*/, void* data) noexcept {
    static_cast<std::vector<std::string>*>(data)->emplace_back(object->dlpi_name);
    return 0;
  };
  dl_iterate_phdr(list, &paths);
  for (const std::string& path : paths) {
    if (path.find(".node") == std::string::npos) continue;
    void* object = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (object == nullptr) continue;
    void* function = dlsym(object, "core_unix_tables_v1");
    dlclose(object);
    if (function != nullptr) return *reinterpret_cast<const CoreUnixTables* (*)()>(function)();
  }
  return kOurs;
}

const CoreUnixTables& Tables() {
  static const CoreUnixTables& tables = FindTables();
  return tables;
}

bool IsTaken(int key) { return ProcessState().Get(Table::kOnce, key) != 0; }

// Tells whether the caller is the first.
bool Take(int key) {
  const ProcessState state;
  const bool first = state.Get(Table::kOnce, key) == 0;
  state.Set(Table::kOnce, key, 1);
  return first;
}

const Binding binding("sys/addon/process-state", [](Exports& exports) {
  exports.Add<IsTaken>("isTaken");
  exports.Add<Take>("take");
});

}  // namespace

ProcessState::ProcessState() { Tables().lock(); }

ProcessState::~ProcessState() { Tables().unlock(); }

int64_t ProcessState::Get(Table table, int32_t key) const {
  return Tables().get(static_cast<int32_t>(table), key);
}

void ProcessState::Set(Table table, int32_t key, int64_t value) const {
  Tables().set(static_cast<int32_t>(table), key, value);
}

std::optional<int32_t> ProcessState::Next(Table table, int32_t key) const {
  const int32_t next = Tables().next(static_cast<int32_t>(table), key);
  return next < 0 ? std::nullopt : std::optional(next);
}

void ProcessState::Clear(Table table) const {
  while (const auto key = Next(table, -1)) Set(table, *key, 0);
}

}  // namespace core_unix

extern "C" __attribute__((visibility("default"))) const CoreUnixTables* core_unix_tables_v1() {
  return &core_unix::kOurs;
}
