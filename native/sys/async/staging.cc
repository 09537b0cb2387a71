#include "sys/async/staging.h"

#include <algorithm>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

class Stages final : public Environment::Part {
 public:
  explicit Stages(Environment& /*environment*/) {}
  void End() override { slots.clear(); }

  static Stages& Of(napi_env env) { return Environment::Of(env).Get<Stages>(); }

  std::vector<std::shared_ptr<JobBuffer>> slots;
};

// JavaScript chooses the numbers, and keeps them small.
int Take(size_t id, size_t size, Env env) {
  auto& slots = Stages::Of(env.raw).slots;
  auto buffer = std::make_shared<JobBuffer>();
  buffer->Allocate(env.raw, size);
  if (id >= slots.size()) slots.resize(id + 1);
  slots[id] = std::move(buffer);
  return 0;
}

void GiveBack(size_t id, Env env) { Stages::Of(env.raw).slots.at(id).reset(); }

template <bool Filling>
void Copy(const Staged& stage, const std::vector<MutableBytes>& views) {
  MutableBytes rest = stage.buffer->bytes();
  for (const MutableBytes& view : views) {
    const size_t count = std::min(view.size, rest.size);
    std::copy_n(Filling ? view.data : rest.data, count, Filling ? rest.data : view.data);
    rest = {rest.data + count, rest.size - count};
  }
  // A view that lies about its length must not send what an earlier job left here.
  if (Filling) std::fill_n(rest.data, rest.size, 0);
}

const Binding binding("sys/async/staging", [](Exports& exports) {
  exports.Add<Take>("take");
  exports.Add<GiveBack>("giveBack");
  exports.Add<Copy<true>>("fill");
  exports.Add<Copy<false>>("drain");
});

}  // namespace

bool FromJs(Js js, napi_value value, Staged& out) {
  size_t id = 0;
  const auto& slots = Stages::Of(js.env).slots;
  if (FromJs(js, value, id) && id < slots.size()) out.buffer = slots[id];
  return out.buffer != nullptr;
}

}  // namespace core_unix
