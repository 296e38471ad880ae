#include "base/abandonable.hpp"

#include <chrono>
#include <future>
#include <mutex>
#include <utility>
#include <vector>

#include "base/deadline.hpp"

namespace bvpkit::detail {
namespace {

bool ends_within(const std::future<void>& work, int milliseconds) {
  return work.wait_for(std::chrono::milliseconds(milliseconds)) == std::future_status::ready;
}

/// The futures wait for their threads when the program ends, before the libraries that those use are closed.
void abandon(std::future<void> work) {
  static std::mutex mutex;
  static std::vector<std::future<void>> abandoned;
  const std::scoped_lock lock(mutex);
  std::erase_if(abandoned, [](const std::future<void>& other) { return ends_within(other, 0); });
  abandoned.push_back(std::move(work));
}

}  // namespace

void run_abandonable(std::function<void()> work) {
  if (!has_deadline()) return work();
  check_deadline();
  // The future outlives the work, so the thread lets go of the work's memory itself.
  std::future<void> running =
      std::async(std::launch::async, [own = std::move(work)]() mutable { std::exchange(own, nullptr)(); });
  try {
    while (!ends_within(running, 20)) check_deadline();
  } catch (const TimeIsUp&) {
    abandon(std::move(running));
    throw;
  }
  running.get();
}

}  // namespace bvpkit::detail
