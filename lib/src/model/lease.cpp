#include "model/lease.hpp"

#include <mutex>

#include "bvpkit/error.hpp"

namespace bvpkit::detail {
namespace {

/// It is never destroyed, since a static problem may return its lease at any time.
std::mutex& vacancy_mutex() {
  static auto* const mutex = new std::mutex;
  return *mutex;
}

constinit Lease* first_vacant = nullptr;

}  // namespace

LeaseHandle take_lease(Graph& graph) {
  const std::scoped_lock lock(vacancy_mutex());
  LeaseHandle lease(first_vacant != nullptr ? first_vacant : new Lease);
  first_vacant = lease->next_vacant;
  lease->graph = &graph;
  return lease;
}

void LeaseReturn::operator()(Lease* lease) const {
  lease->term.fetch_add(1, std::memory_order_relaxed);
  const std::scoped_lock lock(vacancy_mutex());
  lease->next_vacant = first_vacant;
  first_vacant = lease;
}

void reject_expired() {
  throw InvalidInput(
      "a Number was used outside the call that it came from. It stands for a formula, not for a value: "
      "evaluate the solution instead, and keep constants as double");
}

}  // namespace bvpkit::detail
