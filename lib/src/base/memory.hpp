#pragma once

#include <cstddef>

namespace bvpkit::detail {

inline constexpr std::size_t memory_alignment = 64;

/// Uninitialised, aligned memory for numbers. Any thread may give it back, with the same size.
///
/// Each thread keeps a few megabytes of what it gives back. The C library would return them to the system
/// after every solve, and a small solve would then spend most of its time on page faults.
void* take_memory(std::size_t bytes);
void give_back_memory(void* memory, std::size_t bytes) noexcept;

}  // namespace bvpkit::detail
