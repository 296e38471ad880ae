#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace bvpkit::detail {

/// Calls `task(index, worker)` for each index below `count`, on at most `threads` threads, which number
/// the workers from 0. If tasks throw, the exception of the lowest index is passed on.
void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t, std::size_t)>& task);

/// Calls `task(block, worker)` for each block of intervals. Only a large mesh is worth several threads.
template <class Task>
void for_each_block(std::size_t blocks, std::size_t threads, Task task) {
  constexpr std::size_t chunk = 128;
  const auto run = [&](std::size_t first, std::size_t end, std::size_t worker) {
    for (std::size_t block = first; block < std::min(end, blocks); ++block) task(block, worker);
  };
  if (threads == 1 || blocks < 4 * chunk) return run(0, blocks, 0);
  parallel_for((blocks + chunk - 1) / chunk, threads, [&](std::size_t index, std::size_t worker) {
    run(index * chunk, (index + 1) * chunk, worker);
  });
}

}  // namespace bvpkit::detail
