#pragma once

// What the standard library lacks for files, on POSIX systems and on Windows. A failure sets `errno`.

#include <cstdio>
#include <filesystem>

namespace bvpkit::detail {

enum class Opening { to_read, to_write, to_create };

/// In binary mode. `to_create` fails if the file exists.
std::FILE* open_file(const std::filesystem::path& path, Opening opening);

/// Waits until what was flushed is on the disk.
bool synchronise(std::FILE* file);

bool is_writable(const std::filesystem::path& path);
bool is_standard_output(const std::filesystem::path& path);

}  // namespace bvpkit::detail
