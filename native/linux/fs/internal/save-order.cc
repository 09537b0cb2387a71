#include "linux/fs/internal/save-order.h"

#include <condition_variable>
#include <map>
#include <mutex>
#include <set>

#include "linux/fs/internal/per-process.h"

namespace core_unix {

struct SaveRecord {
  uint64_t content = 0;  // The latest tickets that set each.
  uint64_t mode = 0;
  int users = 0;
  bool busy = false;
};

struct SaveTable {
  std::mutex mutex;
  std::condition_variable turn_ended;
  uint64_t last_ticket = 0;
  std::set<uint64_t> pending;
  std::map<EntryKey, SaveRecord> records;
};

SaveTicket::SaveTicket() : table_(PerProcess<SaveTable>()) {
  const std::lock_guard lock(table_.mutex);
  number_ = ++table_.last_ticket;
  table_.pending.insert(number_);
}

// A record matters only to earlier tickets.
SaveTicket::~SaveTicket() {
  const std::lock_guard lock(table_.mutex);
  table_.pending.erase(number_);
  const uint64_t oldest = table_.pending.empty() ? UINT64_MAX : *table_.pending.begin();
  if (oldest < number_) return;
  for (auto each = table_.records.begin(); each != table_.records.end();) {
    const bool needed = each->second.users > 0 || each->second.content > oldest;
    each = needed ? std::next(each) : table_.records.erase(each);
  }
}

SaveTurn::SaveTurn(const SaveTicket& ticket, const EntryKey& entry) : ticket_(ticket) {
  std::unique_lock lock(ticket.table_.mutex);
  record_ = &ticket.table_.records[entry];
  record_->users++;
  ticket.table_.turn_ended.wait(lock, [this] { return !record_->busy; });
  record_->busy = true;
}

SaveTurn::~SaveTurn() {
  const std::lock_guard lock(ticket_.table_.mutex);
  record_->busy = false;
  record_->users--;
  ticket_.table_.turn_ended.notify_all();
}

bool SaveTurn::HasLaterContent() const { return record_->content > ticket_.number_; }
bool SaveTurn::HasLaterMode() const { return record_->mode > ticket_.number_; }
void SaveTurn::NoteContent() { record_->content = ticket_.number_; }
void SaveTurn::NoteMode() { record_->mode = ticket_.number_; }

}  // namespace core_unix
