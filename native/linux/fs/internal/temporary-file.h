#pragma once

#include <sys/types.h>
#include <unistd.h>

#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/addon/types.h"

namespace core_unix {

// A file that will be renamed over another. Where the file system has O_TMPFILE, it has no name
// until `Link`, so that no end of the process can leave it. A name is removed when this object
// ends, or at exit.
class TemporaryFile {
 public:
  // `directory` must outlive it.
  TemporaryFile(Fd directory, std::string name) : directory_(directory), name_(std::move(name)) {}
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  Fd fd() const { return file_.get(); }

  int Create(mode_t mode);
  int Append(Bytes bytes) const;
  // Gives it its name, if it lacks that.
  int Link();
  // For where `Link` fails: starts again with a named file of the same content.
  int CopyToNamed();
  // Another descriptor of the named file, read-only if it can be: a writer keeps it from being run.
  OwnedFd Reopen() const;
  int Close();
  int RenameTo(const std::string& name);

  void Unlink() const { unlinkat(directory_, name_.c_str(), 0); }

 private:
  int CreateNamed();
  void SetNamed(bool named);

  Fd directory_;
  std::string name_;
  OwnedFd file_;
  mode_t mode_ = 0;
  bool named_ = false;
  pid_t owner_ = getpid();
};

}  // namespace core_unix
