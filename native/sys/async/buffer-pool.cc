#include "sys/async/buffer-pool.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <new>

namespace core_unix {
namespace {

constexpr size_t kSmallestBlock = size_t{16} * 1024;

}  // namespace

BufferPool::~BufferPool() {
  for (const MutableBytes& block : blocks_) munmap(block.data, block.size);
}

MutableBytes BufferPool::Take(size_t size) {
  size_t rounded = kSmallestBlock;
  while (rounded < size) rounded *= 2;
  // The newest is likeliest to be in the cache.
  const auto found = std::find_if(blocks_.rbegin(), blocks_.rend(),
                                  [&](const MutableBytes& each) { return each.size == rounded; });
  if (found != blocks_.rend()) {
    const MutableBytes block = *found;
    blocks_.erase(std::next(found).base());
    kept_ -= rounded;
    return block;
  }
  void* memory = mmap(nullptr, rounded, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  return {static_cast<char*>(memory), rounded};
}

void BufferPool::GiveBack(MutableBytes block) noexcept {
  try {
    blocks_.push_back(block);
  } catch (const std::bad_alloc&) {
    munmap(block.data, block.size);
    return;
  }
  for (kept_ += block.size; kept_ > kMostKept; blocks_.pop_front()) {
    munmap(blocks_.front().data, blocks_.front().size);
    kept_ -= blocks_.front().size;
  }
}

JobBuffer::~JobBuffer() {
  if (pool_ != nullptr) {
    pool_->GiveBack(block_);
  } else {
    std::free(block_.data);
  }
}

void JobBuffer::Allocate(napi_env env, size_t size) {
  constexpr size_t kSector = 512;
  constexpr size_t kPage = 4096;
  size_ = size;
  if (size > kSmallestBlock / 2) {
    auto& pool = Environment::Of(env).Get<BufferPool>();
    block_ = pool.Take(size);
    pool_ = &pool;
    return;
  }
  const size_t alignment = size % kSector == 0 ? kPage : alignof(std::max_align_t);
  void* memory = nullptr;
  if (posix_memalign(&memory, alignment, std::max<size_t>(size, 1)) != 0) throw std::bad_alloc();
  block_ = {static_cast<char*>(memory), size};
}

}  // namespace core_unix
