#pragma once

#include <filesystem>
#include <string>

namespace bvpkit::detail {

inline constexpr std::size_t megabyte = 1U << 20U;

/// Throws `InvalidInput` if the file called `name` has more bytes than `limit`.
void require_size(std::size_t bytes, std::size_t limit, const std::string& name);

/// A whole file. Throws `InvalidInput` if it cannot be read or has more than `limit` bytes.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);

}  // namespace bvpkit::detail
