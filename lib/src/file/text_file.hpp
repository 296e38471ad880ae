#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace bvpkit::detail {

inline constexpr std::size_t megabyte = 1U << 20U;

/// A whole file. Throws `InvalidInput` if it cannot be read or has more than `limit` bytes.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);

/// Replaces a file at once or not at all. Throws `InvalidInput` with the system's reason.
void write_atomically(const std::filesystem::path& path, std::string_view contents);

}  // namespace bvpkit::detail
