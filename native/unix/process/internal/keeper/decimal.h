#pragma once

#include <array>

namespace core_unix::keeper {

// A number that is not negative, as a C string.
class Decimal {
 public:
  explicit Decimal(int number) {
    do {
      digits_[--first_] = static_cast<char>('0' + number % 10);
    } while ((number /= 10) > 0);
  }

  const char* c_str() const { return &digits_[first_]; }

 private:
  std::array<char, 11> digits_{};
  size_t first_ = 10;
};

}  // namespace core_unix::keeper
