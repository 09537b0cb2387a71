// A region's addresses stay reserved for as long as anything in JavaScript can reach them. So
// "unmapping" only puts zeros in the file's place, and the last finalizer frees the addresses.
#include <fcntl.h>
#include <sys/mman.h>

#include "sys/addon/binding.h"
#include "sys/addon/environment.h"
#include "sys/addon/shared.h"
#include "sys/async/bind-job.h"
#include "unix/fs/internal/bus-guard.h"

namespace core_unix {
namespace {

struct Region {
  Region() = default;
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;
  ~Region() {
    guard.Cover(nullptr, 0);
    if (start != MAP_FAILED) munmap(start, size);
  }

  BusGuard guard;
  void* start = MAP_FAILED;
  size_t size = 0;
  size_t lead = 0;  // From the start of the page to the first byte that was asked for.
};

using Handle = Shared<Region>;

Outcome<Handle> Map(Fd fd, off_t pos, size_t size, bool shared) {
  auto region = std::make_shared<Region>();
  region->lead = pos % sysconf(_SC_PAGESIZE);
  region->size = std::max<size_t>(region->lead + size, 1);
  // Always writable, since JavaScript has no read-only arrays.
  region->start = mmap(nullptr, region->size, PROT_READ | PROT_WRITE,
                       shared ? MAP_SHARED : MAP_PRIVATE | MAP_NORESERVE, fd,
                       pos - static_cast<off_t>(region->lead));
  if (region->start == MAP_FAILED) return Failure{};
  region->guard.Cover(region->start, region->size);
  return Handle{region};
}

// The memory can move to another ArrayBuffer, and Node's I/O holds the object but not the memory,
// so each of the two keeps the region.
Outcome<JsArrayBuffer> NewBuffer(const Handle& handle, size_t size, Env env) {
  char* data = static_cast<char*>(handle->start) + handle->lead;
  napi_value buffer = nullptr;
  if (napi_create_external_arraybuffer(env.raw, data, size, Handle::Finalize, new Handle(handle),
                                       &buffer) != napi_ok) {
    return Failure{ENOTSUP};
  }
  auto* second = new Handle(handle);
  if (napi_add_finalizer(env.raw, buffer, nullptr, Handle::Finalize, second, nullptr) != napi_ok)
    delete second;
  return JsArrayBuffer{buffer};
}

void Detach(JsArrayBuffer buffer, Env env) { napi_detach_arraybuffer(env.raw, buffer.raw); }

int Release(const Handle& handle) {
  return ReplaceWithZeros(handle->start, handle->size) ? 0 : -errno;
}

bool IsDamaged(const Handle& handle) { return handle->guard.tripped(); }

int Sync(const Handle& handle) {
  return RetryOnEintr([&] { return msync(handle->start, handle->size, MS_SYNC); });
}

int Advise(const Handle& handle, int advice) {
  return Status(madvise(handle->start, handle->size, advice));
}

bool NodeHasRequests(Env env) { return Environment::Of(env.raw).HasRequests(); }

const Binding binding("unix/fs/mmap", [](Exports& exports) {
  exports.Add<Map>("map");
  exports.Add<NewBuffer>("newBuffer");
  exports.Add<Detach>("detach");
  exports.Add<Release>("release");
  exports.Add<IsDamaged>("isDamaged");
  exports.Add<Sync>("sync");
  exports.Add<JobOf<Sync>>("syncJob");
  exports.Add<Advise>("advise");
  exports.Add<NodeHasRequests>("nodeHasRequests");
  exports.Constants({CONSTANT(MADV_NORMAL), CONSTANT(MADV_RANDOM), CONSTANT(MADV_SEQUENTIAL),
                     CONSTANT(MADV_WILLNEED), CONSTANT(MADV_DONTNEED), CONSTANT(MADV_HUGEPAGE),
                     CONSTANT(MADV_NOHUGEPAGE), CONSTANT(MADV_DONTDUMP), CONSTANT(MADV_DODUMP)});
});

}  // namespace
}  // namespace core_unix
