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
  kShared = 4,    // What one copy has made for all, by its key in Shares.
  kAfterFork =
      5,          // Functions for the child of a fork to call, which give a status. Keyed likewise.
  kFsIdJobs = 6,  // How many jobs each thread has made under an fsuid or fsgid of its own.
};

struct Shares {
  static constexpr int32_t kInterruptSignal = 1;  // A number. The others are addresses.
  static constexpr int32_t kSignalHandler = 2;
  static constexpr int32_t kExpectsFsIds = 3;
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

  // An entry that is an address in some copy, none of which is ever unloaded.
  template <typename T>
  T* Address(Table table, int32_t key) const {
    return reinterpret_cast<T*>(Get(table, key));  // NOLINT(*-no-int-to-ptr)
  }

  // Gives the address that was offered first.
  template <typename T>
  T* Share(Table table, int32_t key, T* ours) const {
    if (T* first = Address<T>(table, key)) return first;
    Set(table, key, reinterpret_cast<intptr_t>(ours));
    return ours;
  }
};

}  // namespace core_unix
