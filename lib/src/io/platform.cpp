#include "io/platform.hpp"

#include <sys/stat.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#else
#include <unistd.h>
#endif

namespace bvpkit::detail {

#ifdef _WIN32

std::FILE* open_file(const std::filesystem::path& path, Opening opening) {
  if (opening != Opening::to_create)
    return _wfopen(path.c_str(), opening == Opening::to_read ? L"rb" : L"wb");
  const int descriptor =
      _wopen(path.c_str(), _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY, _S_IREAD | _S_IWRITE);
  return descriptor < 0 ? nullptr : _fdopen(descriptor, "wb");
}

bool synchronise(std::FILE* file) { return _commit(_fileno(file)) == 0; }

bool is_writable(const std::filesystem::path& path) {
  constexpr int for_writing = 2;
  return _waccess(path.c_str(), for_writing) == 0;
}

bool is_standard_output(const std::filesystem::path& /*path*/) { return false; }

#else

std::FILE* open_file(const std::filesystem::path& path, Opening opening) {
  return std::fopen(path.c_str(), opening == Opening::to_read    ? "rb"
                                  : opening == Opening::to_write ? "wb"
                                                                 : "wbx");
}

bool synchronise(std::FILE* file) { return fsync(fileno(file)) == 0; }

bool is_writable(const std::filesystem::path& path) { return access(path.c_str(), W_OK) == 0; }

bool is_standard_output(const std::filesystem::path& path) {
  struct stat named {};
  struct stat output {};
  return stat(path.c_str(), &named) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
         named.st_dev == output.st_dev && named.st_ino == output.st_ino;
}

#endif

}  // namespace bvpkit::detail
