#pragma once

namespace core_unix {

// Keeps Node from closing `fd` when this Worker ends. If it was not going to, it calls
// process.emitWarning. Only from a call that JavaScript made.
void TakeFromNode(int fd);

}  // namespace core_unix
