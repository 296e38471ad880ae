#pragma once

#include <functional>
#include <vector>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// Where code that branches compares a linear function of the variable with another, as in `if (t < 0.3)`. A
/// narrow stretch between two such points could hide from any samples. `record_at(graph, t)` runs the code at
/// one point. Empty if there are very many, as in the search of a table.
std::vector<double> find_branch_points(const Interval& interval,
                                       const std::function<void(Graph&, double)>& record_at);

}  // namespace bvpkit::detail
