// Touching a mapped page that its file no longer has, or that a full disk cannot back, raises
// SIGBUS. Inside a guarded range the page becomes zeros instead, and the guard remembers.
#pragma once

#include <cstddef>

namespace core_unix {

struct GuardedRange;

class BusGuard {
 public:
  BusGuard();
  BusGuard(const BusGuard&) = delete;
  BusGuard& operator=(const BusGuard&) = delete;
  ~BusGuard();

  // An empty range guards nothing.
  void Cover(void* start, size_t size);
  bool tripped() const;

 private:
  GuardedRange* range_;
};

// Puts zeros in place of whatever is mapped there, and tells whether it could.
bool ReplaceWithZeros(void* start, size_t size);

}  // namespace core_unix
