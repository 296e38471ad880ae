#include "solve/settings.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/nodes.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {
namespace {

void require(bool holds, const char* complaint) {
  if (!holds) throw InvalidInput(complaint);
}

void require_at_most(size_t value, size_t limit, const char* noun) {
  if (value > limit)
    throw InvalidInput(counted(value, noun) + " exceed the limit of " + std::to_string(limit));
}

bool are_nodes(const std::vector<double>& points) {
  return increases(points) && points.front() >= 0 && points.back() <= 1;
}

std::shared_ptr<const Scheme> users_scheme(const std::vector<double>& nodes, size_t stages) {
  const std::string subject = "for " + counted(stages, "stage") + " the node family ";
  if (nodes.size() != stages) throw InvalidInput(subject + "returned " + counted(nodes.size(), "node"));
  if (!are_nodes(nodes)) throw InvalidInput(subject + "returned nodes that do not increase within [0, 1]");
  return std::make_shared<Scheme>(nodes, quadrature_order(nodes));
}

void validate(const Tolerance& tolerance) {
  require(tolerance.absolute > 0 && tolerance.absolute < unbounded,
          "the absolute tolerance must be positive");
  require(tolerance.relative >= 0 && tolerance.relative < 1,
          "the relative tolerance must be at least 0 and below 1");
}

void validate_nodes(const Options& options) {
  const std::vector<double>& nodes = options.custom_nodes;
  require_at_most(std::max(options.stages, nodes.size()), max_stages, "stage");
  require(!options.node_family || options.nodes == Nodes::automatic, "give nodes or a node_family, not both");
  for (const NodeFamily& family : node_families) {
    if (family.id == options.nodes && options.stages > 0 && options.stages < family.fewest_stages)
      throw InvalidInput(std::string(family.name) + " nodes need at least " +
                         counted(family.fewest_stages, "stage"));
  }
  if (options.nodes == Nodes::spline) {
    require(nodes.empty() || (nodes.size() == 2 && 0 < nodes[0] && nodes[0] < nodes[1] && nodes[1] < 1),
            "the spline takes two nodes with 0 < c1 < c2 < 1");
    return require(options.stages == 0 || options.stages == 3, "the spline has 3 stages");
  }
  require((options.nodes == Nodes::custom) == !nodes.empty(), "custom_nodes and Nodes::custom go together");
  if (nodes.empty()) return;
  require(are_nodes(nodes), "the nodes must increase within [0, 1]");
  require(options.stages == 0 || options.stages == nodes.size(),
          "the number of stages is not that of the nodes");
}

void validate_mesh(const Options& options, const Shape& shape) {
  require(options.intervals == 0 || options.mesh.empty(),
          "give the number of intervals or the mesh, not both");
  require(increases(options.mesh), "the mesh points must increase");
  for (const double point : options.mesh) point_inside(shape.interval, point, "a mesh point");
  require_at_most(std::max({options.intervals, options.mesh.size(), options.max_intervals}),
                  max_mesh_intervals, "interval");
  require(options.max_intervals > 0 && options.max_meshes > 0 && options.max_iterations > 0,
          "the limits on intervals, meshes and iterations must be positive");
  require_at_most(options.resolution, max_resolution, "resolution point");
}

/// |error| <= sqrt(2) max(|real part|, |imaginary part|)
void share_between_parts(const ComplexParts& complex, Accuracy& accuracy) {
  const auto share = [](Tolerance& own) {
    own = {own.absolute / std::numbers::sqrt2, own.relative / std::numbers::sqrt2};
  };
  for (ToleranceFor& demand : accuracy.demands) {
    const auto has_it = [&](size_t real) { return demand.unknown == real || demand.unknown == real + 1; };
    if (std::any_of(complex.unknowns.begin(), complex.unknowns.end(), has_it)) share(demand.tolerance);
  }
  if (!complex.parameters.empty()) share(accuracy.tolerance);
  accuracy.complex_unknowns = complex.unknowns;
  accuracy.complex_parameters = complex.parameters;
}

}  // namespace

void validate(const Options& options, const Shape& shape) {
  validate(options.tolerance);
  for (const auto& [unknown, derivative, tolerance] : options.tolerance_for) {
    validate(tolerance);
    if (unknown >= shape.orders.size())
      reject_index("unknown with a tolerance", unknown, shape.orders.size());
    if (derivative > shape.orders[unknown]) {
      throw InvalidInput("there can be no tolerance for " + name_of(shape, unknown, derivative) +
                         ": the order of " + name_of(shape, unknown) + " is " +
                         std::to_string(shape.orders[unknown]));
    }
  }
  require(options.threads > 0 && options.threads <= max_threads,
          "the number of threads must be from 1 to 1024");
  require(!options.sparse_solver || options.linear_solver == LinearSolver::automatic,
          "give a linear_solver or a sparse_solver, not both");
  require(options.time_limit > 0, "the time limit must be a positive number of seconds");
  validate_nodes(options);
  validate_mesh(options, shape);
}

Options tightened(Options options, double factor) {
  const auto scale = [&](Tolerance& own) {
    own = {factor * own.absolute, std::min(factor * own.relative, 0.99)};
  };
  scale(options.tolerance);
  for (ToleranceFor& demand : options.tolerance_for) scale(demand.tolerance);
  return options;
}

Options starting_from(Solution solution, Options options) {
  options.guess = std::move(solution);
  options.mesh.clear();
  options.intervals = 0;
  return options;
}

Accuracy accuracy_of(const Options& options, const Shape& shape) {
  Accuracy accuracy{{}, options.tolerance, shape.parameters.size()};
  const size_t controlled = shape.orders.size() - shape.auxiliary;
  for (size_t j = 0; j < controlled; ++j) accuracy.demands.push_back({j, 0, options.tolerance});
  for (const ToleranceFor& demand : options.tolerance_for) {
    if (demand.derivative == 0 && demand.unknown < controlled) {
      accuracy.demands[demand.unknown] = demand;
    } else {
      accuracy.demands.push_back(demand);
    }
  }
  if (!shape.complex.unknowns.empty() || !shape.complex.parameters.empty())
    share_between_parts(shape.complex, accuracy);
  return accuracy;
}

Plan plan_of(const Options& options, const Shape& shape) {
  return {.accuracy = accuracy_of(options, shape),
          .bounds = shape.bounds,
          .parameter_bounds = shape.parameter_bounds,
          .mesh = {.max_intervals = options.max_intervals},
          .estimator = options.estimator,
          .resolution = options.resolution,
          .max_meshes = options.max_meshes,
          .max_iterations = options.max_iterations,
          .adapt = options.adapt};
}

std::shared_ptr<const Scheme> scheme_of(const Options& options, const Accuracy& accuracy, Nodes automatic) {
  if (options.nodes == Nodes::custom)
    return std::make_shared<Scheme>(options.custom_nodes, options.custom_nodes.size());
  const double digits = accuracy.tightest() > 0 ? -std::log10(accuracy.tightest()) : 6;
  const auto by_tolerance = static_cast<size_t>(std::clamp(std::round(4.3 + digits / 2), 5.0, 10.0));
  const size_t stages = options.stages > 0 ? options.stages : by_tolerance;
  if (options.node_family) return users_scheme(options.node_family(stages), stages);
  return Scheme::of(options.nodes == Nodes::automatic ? automatic : options.nodes, stages);
}

}  // namespace bvpkit::detail
