#include "file/text_file.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>

#include "bvpkit/error.hpp"

namespace bvpkit::detail {
namespace {

namespace fs = std::filesystem;
using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

std::error_code last_error() { return {errno, std::generic_category()}; }

[[noreturn]] void reject(const char* action, const fs::path& path, const std::error_code& error) {
  throw InvalidInput(std::string("cannot ") + action + " " + path.string() + ": " + error.message());
}

std::error_code write_all(const fs::path& path, const char* mode, std::string_view contents, bool sync) {
  File file(std::fopen(path.c_str(), mode), std::fclose);
  const bool written = file &&
                       std::fwrite(contents.data(), 1, contents.size(), file.get()) == contents.size() &&
                       std::fflush(file.get()) == 0 && (!sync || fsync(fileno(file.get())) == 0) &&
                       std::fclose(file.release()) == 0;
  return written ? std::error_code() : last_error();
}

}  // namespace

std::string read_bytes(const fs::path& path, std::size_t limit) {
  const File file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) reject("read", path, last_error());
  std::string bytes;
  std::array<char, 1U << 16U> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    bytes.append(buffer.data(), count);
    if (bytes.size() > limit) {
      throw InvalidInput(path.string() + " exceeds the limit of " + std::to_string(limit / megabyte) + " MB");
    }
  }
  if (std::ferror(file.get()) != 0) reject("read", path, last_error());
  return bytes;
}

void write_atomically(const fs::path& path, std::string_view contents) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (fs::exists(status) && !fs::is_regular_file(status)) {  // a pipe or a device cannot be replaced
    if ((error = write_all(path, "wb", contents, false))) reject("write", path, error);
    return;
  }
  const fs::path target = fs::exists(status) ? fs::canonical(path, error) : path;  // a link stays a link
  const fs::path draft = target.parent_path() / (".bvpkit-" + std::to_string(std::random_device()()));
  error = write_all(draft, "wbx", contents, true);
  if (!error && fs::exists(status)) fs::permissions(draft, status.permissions(), error);
  if (!error) fs::rename(draft, target, error);
  if (!error) return;
  std::error_code ignored;
  fs::remove(draft, ignored);
  reject("write", path, error);
}

}  // namespace bvpkit::detail
