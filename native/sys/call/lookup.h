// The re-entrant name service calls, which all fill a buffer whose size nobody can know beforehand.
#pragma once

#include <cerrno>
#include <string>
#include <vector>

#include "sys/addon/status.h"

namespace core_unix {

// An entry, nothing where there is none, or the name service's failure.
template <typename T>
using Found = Outcome<std::optional<T>>;

// glibc takes a database that it could not open for one without the entry, and only errno tells
// them apart. Clear it before the call. This gives 0 if nothing ran short.
inline int Shortage() { return errno == EMFILE || errno == ENFILE || errno == ENOMEM ? errno : 0; }

// `call(entry, buffer, size, found)` gives an errno, and `convert` copies the entry out.
template <typename Entry, typename T, typename Call>
Found<T> LookUp(T (*convert)(const Entry&), Call call) {
  constexpr size_t kLargest = size_t{1} << 30;
  for (std::vector<char> buffer(4096);;) {
    Entry entry{};
    Entry* found = nullptr;
    int error = call(&entry, buffer.data(), buffer.size(), &found);
    if (error == -1) error = errno;
    if (error == 0 && found != nullptr) return std::optional(convert(entry));
    if (error == 0 || error == ENOENT || error == ESRCH) return std::optional<T>();
    if (error == EINTR) continue;
    if (error != ERANGE || buffer.size() >= kLargest) return Failure{error};
    buffer.resize(4 * buffer.size());
  }
}

inline const char* OrNull(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

inline std::string TextOf(const char* text) { return text == nullptr ? "" : text; }

inline std::vector<std::string> TextsOf(char** list) {
  std::vector<std::string> texts;
  for (; list != nullptr && *list != nullptr; list++) texts.emplace_back(*list);
  return texts;
}

}  // namespace core_unix
