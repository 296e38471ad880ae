#pragma once

#include <cstddef>
#include <functional>

namespace bvpkit::detail {

/// Calls `task(index, worker)` for each index below `count`, on at most `threads` threads, which number
/// the workers from 0. If tasks throw, the exception of the lowest index is passed on.
void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t, std::size_t)>& task);

}  // namespace bvpkit::detail
