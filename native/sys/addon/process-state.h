// What belongs to the whole process: every Worker shares it, and so does every copy of this addon,
// of whatever version. So the tables and keys below may be added to, but never renumbered.
#pragma once

#include <cstdint>
#include <optional>

namespace core_unix {

enum class Table : int32_t {
  kChildren = 1,  // The owner of each child that has not been reaped, by pid.
  kDumpable = 2,  // See unix/process/internal/dumpable.cc.
  kOnce = 3,      // 1 for each thing that has been given out.
};

// Holds the lock on the tables for as long as it lives. What is not in a table is 0.
class ProcessState {
 public:
  ProcessState();
  ProcessState(const ProcessState&) = delete;
  ProcessState& operator=(const ProcessState&) = delete;
  ~ProcessState();

  int64_t Get(Table table, int32_t key) const;
  // With no memory left, a new entry is lost.
  void Set(Table table, int32_t key, int64_t value) const;
  // The first key after `key` whose value is not 0.
  std::optional<int32_t> Next(Table table, int32_t key) const;
  void Clear(Table table) const;
};

}  // namespace core_unix
