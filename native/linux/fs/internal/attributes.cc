#include "linux/fs/internal/attributes.h"

#include <endian.h>
#include <fcntl.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>

#include <cstring>
#include <vector>

#include "linux/fs/xattr.h"
#include "sys/call/proc.h"

namespace core_unix {
namespace {

constexpr const char* kAcl = "system.posix_acl_access";

// These vouch for the old content, and a write in place would not keep them either.
bool BelongsToContent(const std::string& name) {
  return name == "security.capability" || name == "security.ima" || name == "security.evm";
}

// The system namespace has the ACLs, NFS's too. One may shut somebody out, so it cannot be lost.
bool IsAcl(const std::string& name) { return name.rfind("system.", 0) == 0; }

bool MaySkip(const std::string& name, int error) {
  return !IsAcl(name) && (error == EPERM || error == EACCES || error == ENOTSUP || error == EINVAL);
}

int ReadExtended(const XattrTarget& file, Attributes& out) {
  Outcome<Blob> list = ListXattrs(file);
  if (list.value() == nullptr)
    return list.error() == ENOTSUP || list.error() == ENOSYS ? 0 : -list.error();
  const std::string& names = list.value()->bytes;
  for (size_t at = 0; at < names.size(); at += std::strlen(&names[at]) + 1) {
    const std::string name = &names[at];
    if (BelongsToContent(name)) continue;
    Outcome<Blob> value = GetXattr(file, name);
    if (value.value() != nullptr) {
      out.extended[name] = std::move(value.value()->bytes);
    } else if (value.error() != ENODATA && !MaySkip(name, value.error())) {
      return -value.error();
    }
  }
  return 0;
}

// When the group changes, the old one's members become "others". The new one's were others, or in
// any of the groups. So each class keeps only what all who may now be in it had.
void NarrowForAnotherGroup(Attributes& old) {
  mode_t& mode = old.info.st_mode;
  mode_t common = mode & (mode >> 3) & S_IRWXO;
  const auto acl = old.extended.find(kAcl);
  constexpr size_t kHeader = sizeof(posix_acl_xattr_header);
  if (acl == old.extended.end() || acl->second.size() <= kHeader) {
    mode = (mode & ~(S_IRWXG | S_IRWXO)) | common << 3 | common;
    return;
  }
  std::vector<posix_acl_xattr_entry> entries((acl->second.size() - kHeader) /
                                             sizeof(posix_acl_xattr_entry));
  const size_t size = entries.size() * sizeof(posix_acl_xattr_entry);
  std::memcpy(entries.data(), &acl->second[kHeader], size);
  mode_t every_group = S_IRWXO;
  for (const auto& entry : entries) {
    if (le16toh(entry.e_tag) == ACL_GROUP_OBJ) common &= le16toh(entry.e_perm);
    if (le16toh(entry.e_tag) == ACL_GROUP) every_group &= le16toh(entry.e_perm);
  }
  for (auto& entry : entries) {
    if (le16toh(entry.e_tag) == ACL_GROUP_OBJ) entry.e_perm = htole16(common & every_group);
    if (le16toh(entry.e_tag) == ACL_OTHER) entry.e_perm = htole16(common);
  }
  std::memcpy(&acl->second[kHeader], entries.data(), size);
  mode = (mode & ~S_IRWXO) | common;  // The group bits are the ACL's mask.
}

StepStatus WriteExtended(Fd file, const Attributes& old, bool acls) {
  for (const auto& [name, value] : old.extended) {
    if (IsAcl(name) != acls) continue;
    const int status = SetXattr({file, {}, false}, name, {value.data(), value.size()}, 0);
    if (status < 0 && !MaySkip(name, -status)) return {status, "setxattr"};
  }
  return {};
}

// The directory's default ACL may have given the new file one.
StepStatus DropInheritedAcl(Fd file) {
  if (fgetxattr(file, kAcl, nullptr, 0) == -1 &&
      (errno == ENODATA || errno == ENOTSUP || errno == ENOSYS)) {
    return {};
  }
  return {RetryOnEintr([&] { return fremovexattr(file, kAcl); }), "removexattr"};
}

}  // namespace

Outcome<Attributes> ReadAttributes(const DirectoryEntry& entry) {
  Attributes old;
  const OwnedFd file = entry.Open(O_PATH);
  if (!file.ok()) return Failure{-file.get()};
  if (fstat(file.get(), &old.info) == -1) return Failure{};
  if (!S_ISREG(old.info.st_mode)) return Failure{S_ISDIR(old.info.st_mode) ? EISDIR : EINVAL};
  int status = ReadExtended({-1, {AT_FDCWD, ProcPath(file.get())}, true}, old);
  if (status == -ENOENT || status == -EACCES) {  // There is no /proc.
    const OwnedFd readable = entry.Open(O_RDONLY);
    status = readable.ok() ? ReadExtended({readable.get(), {}, false}, old) : readable.get();
    if (status == -EACCES) {  // It may have any ACL, so only the owner's rights are sure.
      old.info.st_mode &= ~(S_IRWXG | S_IRWXO);
      status = 0;
    }
  }
  if (status < 0) return Failure{-status};
  return old;
}

StepStatus ApplyAttributes(Fd file, Attributes old, std::optional<mode_t> perm) {
  // These need write access, which the owner, ACL and mode may take away.
  if (const StepStatus set = WriteExtended(file, old, false); set.status < 0) return set;

  // Only root can give a file away. Doing so clears the set-id bits, so it comes before the mode.
  const auto give = [&](uid_t uid) {
    return RetryOnEintr([&] { return fchown(file, uid, old.info.st_gid); });
  };
  if (give(old.info.st_uid) < 0) give(static_cast<uid_t>(-1));
  struct stat now {};
  if (fstat(file, &now) == -1) return {-errno, "fstat"};
  if (now.st_gid != old.info.st_gid) NarrowForAnotherGroup(old);
  if (now.st_gid != old.info.st_gid || now.st_uid != old.info.st_uid)
    old.info.st_mode &= ~(S_ISUID | S_ISGID);

  const StepStatus dropped = old.extended.count(kAcl) > 0 ? StepStatus{} : DropInheritedAcl(file);
  if (dropped.status < 0) return dropped;
  if (const StepStatus set = WriteExtended(file, old, true); set.status < 0) return set;

  // An ACL sets the mode too, and on NFS a chmod would rewrite the ACL.
  constexpr mode_t kPermissions = 07777;
  const mode_t mode = perm.value_or(old.info.st_mode & kPermissions);
  if (fstat(file, &now) == 0 && (now.st_mode & kPermissions) == mode) return {};
  return {RetryOnEintr([&] { return fchmod(file, mode); }), "fchmod"};
}

}  // namespace core_unix
