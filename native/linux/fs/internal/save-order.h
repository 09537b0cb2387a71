// Puts a process's saves of each file in the order of their calls. Which file a path leads to is
// known only later, on another thread, and waiting for that would let one slow disk hold up all
// saves. So a save that a later one has overtaken finds that out, and leaves the file alone.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <tuple>

namespace core_unix {

// A directory's device and inode, and a name in it.
using EntryKey = std::tuple<dev_t, ino_t, std::string>;

struct SaveTable;
struct SaveRecord;

// A place in the order, taken when it is made.
class SaveTicket {
 public:
  SaveTicket();
  SaveTicket(const SaveTicket&) = delete;
  SaveTicket& operator=(const SaveTicket&) = delete;
  ~SaveTicket();

 private:
  friend class SaveTurn;
  SaveTable& table_;
  uint64_t number_;
};

// While one lives, no other thread has one for the same entry.
class SaveTurn {
 public:
  SaveTurn(const SaveTicket& ticket, const EntryKey& entry);
  SaveTurn(const SaveTurn&) = delete;
  SaveTurn& operator=(const SaveTurn&) = delete;
  ~SaveTurn();

  // Whether a later call has set the content, or the mode, already.
  bool HasLaterContent() const;
  bool HasLaterMode() const;
  void NoteContent();
  void NoteMode();

 private:
  const SaveTicket& ticket_;
  SaveRecord* record_;
};

}  // namespace core_unix
