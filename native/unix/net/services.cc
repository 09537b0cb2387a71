#include <arpa/inet.h>
#include <netdb.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <memory>

#include "sys/addon/binding.h"
#include "sys/call/lookup.h"

namespace core_unix {
namespace {

using Text = std::string;
using Texts = std::vector<Text>;
using Protocol = std::tuple<Text, Texts, int>;
using Service = std::tuple<Text, Texts, int, Text>;

#ifdef __GLIBC__

Protocol ProtocolOf(const protoent& entry) {
  return {TextOf(entry.p_name), TextsOf(entry.p_aliases), entry.p_proto};
}

Service ServiceOf(const servent& entry) {
  return {TextOf(entry.s_name), TextsOf(entry.s_aliases), ntohs(entry.s_port),
          TextOf(entry.s_proto)};
}

#else

// musl has a short list of protocols built in, and gives no aliases, so the files are read here.
// A line is "name number[/protocol] alias... # comment".
Found<Service> FindIn(const char* path, const std::optional<Text>& name, int number,
                      const Text& protocol) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path, "re"), fclose);
  if (!file) return errno == ENOENT ? Found<Service>(std::nullopt) : Failure{};
  constexpr const char* kBlanks = " \t\r\n";
  for (std::array<char, 4096> line{};
       std::fgets(line.data(), line.size(), file.get()) != nullptr;) {
    line[std::strcspn(line.data(), "#")] = '\0';
    Texts words;
    char* rest = nullptr;
    for (char* at = line.data(); const char* word = strtok_r(at, kBlanks, &rest); at = nullptr)
      words.emplace_back(word);
    if (words.size() < 2) continue;
    char* end = nullptr;
    const long its_number = std::strtol(words[1].c_str(), &end, 10);
    if (end == words[1].c_str() || (*end != '\0' && *end != '/')) continue;
    const Text its_protocol = *end == '/' ? end + 1 : "";
    words.erase(words.begin() + 1);
    const bool matches =
        name ? std::count(words.begin(), words.end(), *name) > 0 : its_number == number;
    if (matches && (protocol.empty() || protocol == its_protocol)) {
      return std::optional(Service(words[0], Texts(words.begin() + 1, words.end()),
                                   static_cast<int>(its_number), its_protocol));
    }
  }
  return std::optional<Service>();
}

#endif

// By name if there is one.
Found<Protocol> FindProtocol(const std::optional<Text>& name, int number) {
#ifdef __GLIBC__
  return LookUp(ProtocolOf, [&](auto... rest) {
    return name ? getprotobyname_r(name->c_str(), rest...) : getprotobynumber_r(number, rest...);
  });
#else
  Found<Service> found = FindIn("/etc/protocols", name, number, "");
  if (found.value() == nullptr) return Failure{found.error()};
  if (!*found.value()) return std::optional<Protocol>();
  const Service& entry = **found.value();
  return std::optional(Protocol(std::get<0>(entry), std::get<1>(entry), std::get<2>(entry)));
#endif
}

Found<Service> FindService(const std::optional<Text>& name, uint16_t port, const Text& protocol) {
#ifdef __GLIBC__
  return LookUp(ServiceOf, [&](auto... rest) {
    return name ? getservbyname_r(name->c_str(), OrNull(protocol), rest...)
                : getservbyport_r(htons(port), OrNull(protocol), rest...);
  });
#else
  return FindIn("/etc/services", name, port, protocol);
#endif
}

const Binding binding("unix/net/services", [](Exports& exports) {
  exports.Add<FindProtocol>("protocol");
  exports.Add<FindService>("service");
});

}  // namespace
}  // namespace core_unix
