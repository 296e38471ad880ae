#include "base/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>
#include <mutex>
#include <vector>

namespace bvpkit::detail {

void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t, std::size_t)>& task) {
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::size_t failed_index = count;
  std::exception_ptr failure;
  const auto work = [&](std::size_t worker) {
    for (std::size_t index = next++; index < count; index = next++) {
      try {
        task(index, worker);
      } catch (...) {
        const std::scoped_lock lock(mutex);
        if (index < failed_index) failure = std::current_exception();
        failed_index = std::min(failed_index, index);
        next = count;
      }
    }
  };
  {
    // These futures wait for their threads when they go.
    std::vector<std::future<void>> helpers;
    for (std::size_t worker = 1; worker < std::min(threads, count); ++worker)
      helpers.push_back(std::async(std::launch::async, work, worker));
    work(0);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace bvpkit::detail
