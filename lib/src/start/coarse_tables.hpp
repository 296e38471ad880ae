#pragma once

#include <optional>

#include "start/strategies.hpp"

namespace bvpkit::detail {

/// Noise in a long table of an unknown gives Newton's method slopes that hold only from one row to the next.
/// This solves with the table averaged over many rows, and then over ever fewer. Each average keeps the
/// table's integral, so each solution is within a row of the next. Nothing if there is no such table, or if
/// that fails.
std::optional<Outcome> solve_by_coarse_tables(Engine& engine, const Model& model, const Plan& plan,
                                              const Start& start, const Stepping& stepping);

}  // namespace bvpkit::detail
