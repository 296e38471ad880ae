#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace bvpkit::detail {

inline constexpr std::size_t megabyte = 1U << 20U;

/// Throws `InvalidInput` if the file called `name` has more bytes than `limit`.
void require_size(std::size_t bytes, std::size_t limit, const std::string& name);

/// A whole file. Throws `InvalidInput` if it cannot be read or has more than `limit` bytes.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);

/// Throws `InvalidInput` if the folder is missing, or it or the file is closed to writing, so that a long
/// computation need not end in that.
void require_writable(const std::filesystem::path& path);

/// Replaces a file at once or not at all. Throws `InvalidInput` with the system's reason.
void write_atomically(const std::filesystem::path& path, std::string_view contents);

}  // namespace bvpkit::detail
