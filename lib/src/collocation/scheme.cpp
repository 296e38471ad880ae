#include "collocation/scheme.hpp"

#include <algorithm>
#include <cmath>

#include "collocation/nodes.hpp"

namespace bvpkit::detail {
namespace {

/// Leja's order, in which partial pivoting would take the rows of a Vandermonde matrix.
std::vector<double> leja_order(std::vector<double> nodes) {
  for (auto next = nodes.begin(); next != nodes.end(); ++next) {
    const auto spread = [&](double node) {
      double product = std::sqrt(node) + 0.01;  // the lower derivatives vanish at 0
      for (auto taken = nodes.begin(); taken != next; ++taken) product *= std::abs(node - *taken);
      return product;
    };
    std::iter_swap(
        next, std::max_element(next, nodes.end(), [&](double a, double b) { return spread(a) < spread(b); }));
  }
  return nodes;
}

}  // namespace

std::shared_ptr<const Scheme> Scheme::of(Nodes family, size_t stages) {
  constexpr size_t counts = max_stages + extra_stages + 1;
  static const LazyTable<Scheme, node_families.size() * counts> all;
  const NodeFamily& entry = family_of(family);
  const Scheme& scheme = all.get(static_cast<size_t>(&entry - node_families.data()) * counts + stages,
                                 [&] { return Scheme(entry.nodes(stages), entry.order(stages)); });
  return {std::shared_ptr<void>(), &scheme};
}

Scheme::Scheme(const std::vector<double>& nodes, size_t order)
    : order_(order), nodes_(nodes), grid_(leja_order(nodes), nodes.size()) {}

bool Scheme::has_node(double s) const { return std::binary_search(nodes_.begin(), nodes_.end(), s); }

std::shared_ptr<const Scheme> Scheme::reference() const {
  // A DAE that relies on a node at the right end needs one in the estimate too.
  return of(has_node(1) && !has_node(0) ? Nodes::radau : Nodes::gauss, stages() + extra_stages);
}

}  // namespace bvpkit::detail
