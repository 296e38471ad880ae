#pragma once

#include <cstddef>
#include <limits>

namespace bvpkit::detail {

using std::size_t;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double unbounded = std::numeric_limits<double>::infinity();

// The limits that the manual states.
inline constexpr size_t max_order = 16;
/// A condition may name derivatives beyond the order: the shear force, where the moment is an unknown.
inline constexpr size_t derivatives_beyond_order = 2;
inline constexpr size_t max_stages = 20;
inline constexpr size_t max_threads = 1024;
inline constexpr size_t max_unknowns = 5000;
inline constexpr size_t max_mesh_intervals = 10'000'000;
inline constexpr size_t max_resolution = 100'000'000;
inline constexpr size_t max_graph_nodes = 5'000'000;
inline constexpr size_t max_discrete_unknowns = 200'000'000;
/// Each point that the equations read adds a mesh point and a dense column to the Jacobian.
inline constexpr size_t max_points_in_equations = 200;
/// Points that move with a parameter, or at which an unknown may jump.
inline constexpr size_t max_places = 1000;
/// With integrals: coefficients in a dense Jacobian, and intervals of a Volterra initial value problem.
inline constexpr size_t max_dense_size = 5000;
inline constexpr size_t max_marching_intervals = 10'000;

/// The error estimate uses two more stages than the solution.
inline constexpr size_t extra_stages = 2;
inline constexpr size_t max_coefficients = max_order + max_stages + extra_stages;

}  // namespace bvpkit::detail
