#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

namespace bvpkit::detail {

class Graph;

/// What a `Number` holds in place of its graph. Leases are reused and never freed, so that a number which has
/// outlived its graph can still find that its term is over.
struct Lease {
  Graph* graph = nullptr;
  std::atomic<std::uint32_t> term = 0;
  Lease* next_vacant = nullptr;
};

/// Ends the term, and offers the lease to the next graph.
struct LeaseReturn {
  void operator()(Lease* lease) const;
};
using LeaseHandle = std::unique_ptr<Lease, LeaseReturn>;

LeaseHandle take_lease(Graph& graph);

[[noreturn]] void reject_expired();

}  // namespace bvpkit::detail
