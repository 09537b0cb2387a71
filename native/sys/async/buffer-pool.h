// Memory for the copies that jobs work on. A fresh page costs far more than filling it, so large
// blocks are used again.
#pragma once

#include <deque>

#include "sys/addon/environment.h"
#include "sys/addon/types.h"

namespace core_unix {

class BufferPool final : public Environment::Part {
 public:
  // Twice what lib/sys/async/staging.ts lets be in flight, since sizes round up.
  static constexpr size_t kMostKept = size_t{16} << 20;

  explicit BufferPool(Environment& /*environment*/) {}
  ~BufferPool() override;
  void End() override {}

  // The block is aligned to a page, and may be larger.
  MutableBytes Take(size_t size);
  void GiveBack(MutableBytes block) noexcept;

 private:
  std::deque<MutableBytes> blocks_;  // The oldest first.
  size_t kept_ = 0;
};

// Memory that is aligned well enough for O_DIRECT. Make it and drop it on the JavaScript thread.
class JobBuffer {
 public:
  JobBuffer() = default;
  JobBuffer(const JobBuffer&) = delete;
  JobBuffer& operator=(const JobBuffer&) = delete;
  ~JobBuffer();

  void Allocate(napi_env env, size_t size);
  MutableBytes bytes() const { return {block_.data, size_}; }

 private:
  BufferPool* pool_ = nullptr;
  MutableBytes block_;
  size_t size_ = 0;
};

}  // namespace core_unix
