#pragma once

#include <cstddef>

namespace core_unix {

// Elements that someone else owns.
template <typename T>
struct Slice {
  template <typename Container>
  static Slice Of(const Container& all) {
    return {all.data(), all.size()};
  }

  const T* data() const { return first; }
  size_t size() const { return count; }
  const T* begin() const { return first; }
  const T* end() const { return first + count; }
  const T& operator[](size_t index) const { return first[index]; }

  const T* first = nullptr;
  size_t count = 0;
};

}  // namespace core_unix
