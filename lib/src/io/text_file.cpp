#include "io/text_file.hpp"

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>

#include "bvpkit/error.hpp"
#include "bvpkit/files.hpp"
#include "io/platform.hpp"

namespace bvpkit {
namespace {

namespace fs = std::filesystem;
using detail::Opening;
using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

std::error_code last_error() { return {errno, std::generic_category()}; }

[[noreturn]] void reject(const char* action, const fs::path& path, const std::error_code& error) {
  throw InvalidInput(std::string("cannot ") + action + " " + path.string() + ": " + error.message());
}

std::error_code write_all(const fs::path& path, Opening opening, std::string_view contents) {
  File file(open_file(path, opening), std::fclose);
  const bool written =
      file && std::fwrite(contents.data(), 1, contents.size(), file.get()) == contents.size() &&
      std::fflush(file.get()) == 0 && (opening != Opening::to_create || detail::synchronise(file.get())) &&
      std::fclose(file.release()) == 0;
  return written ? std::error_code() : last_error();
}

}  // namespace

void detail::require_size(std::size_t bytes, std::size_t limit, const std::string& name) {
  if (bytes > limit)
    throw InvalidInput(name + " exceeds the limit of " + std::to_string(limit / megabyte) + " MB");
}

std::string detail::read_bytes(const fs::path& path, std::size_t limit) {
  const File file(open_file(path, Opening::to_read), std::fclose);
  if (!file) reject("read", path, last_error());
  std::error_code unknown_size;
  if (const auto size = fs::file_size(path, unknown_size); !unknown_size)
    require_size(size, limit, path.string());
  std::string bytes;
  std::array<char, 1U << 16U> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    bytes.append(buffer.data(), count);
    require_size(bytes.size(), limit, path.string());
  }
  if (std::ferror(file.get()) != 0) reject("read", path, last_error());
  return bytes;
}

void require_writable(const fs::path& path) {
  std::error_code error;
  if (fs::is_directory(path, error)) reject("write", path, std::make_error_code(std::errc::is_a_directory));
  const fs::path subject = fs::exists(path, error) ? path : path.parent_path() / ".";
  if (!detail::is_writable(subject)) reject("write", path, last_error());
}

void write_atomically(const fs::path& path, std::string_view contents) {
  require_writable(path);
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  // A pipe or a device cannot be replaced, and the file behind standard output must not be.
  if (detail::is_standard_output(path)) {
    if (std::fwrite(contents.data(), 1, contents.size(), stdout) != contents.size() ||
        std::fflush(stdout) != 0)
      reject("write", path, last_error());
    return;
  }
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    if ((error = write_all(path, Opening::to_write, contents))) reject("write", path, error);
    return;
  }
  const fs::path target = fs::exists(status) ? fs::canonical(path, error) : path;  // a link stays a link
  const fs::path draft = target.parent_path() / (".bvpkit-" + std::to_string(std::random_device()()));
  error = write_all(draft, Opening::to_create, contents);
  if (!error && fs::exists(status)) fs::permissions(draft, status.permissions(), error);
  if (!error) fs::rename(draft, target, error);
  if (!error) return;
  std::error_code ignored;
  fs::remove(draft, ignored);
  reject("write", path, error);
}

}  // namespace bvpkit
