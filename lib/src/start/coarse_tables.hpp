#pragma once

#include <optional>

#include "start/strategies.hpp"

namespace bvpkit::detail {

/// Noise or a narrow peak in a table of an unknown gives Newton's method slopes that hold only from one row
/// to the next. This solves with a moving average of the table, over ever narrower windows. Each keeps the
/// table's integral, so each solution is within a window of the next. Nothing if there is no such table, or
/// if that fails.
std::optional<Outcome> solve_by_coarse_tables(Engine& engine, const Model& model, const Plan& plan,
                                              const Start& start, const Stepping& stepping);

}  // namespace bvpkit::detail
