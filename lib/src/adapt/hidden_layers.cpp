#include "adapt/hidden_layers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/matrix.hpp"

namespace bvpkit::detail {
namespace {

/// The dense inverse of a larger leading matrix takes longer than the sparse solve of a mesh.
constexpr size_t most_inverted_unknowns = 500;
/// The equations are taken this share of an interval from the edge, on their own side of a jump.
constexpr double edge_inset = 1e-9;
/// The edge is a singular one if the determinant there is below this share of that in the middle of the
/// interval. A zero like sqrt(t) is, at that inset.
constexpr double singular_determinant = 1e-4;
/// Evaluating an equation takes a few dozen roundings of its terms.
constexpr double equation_noise = 30 * epsilon;
/// At a root of multiplicity m a step goes 1 / m of the way. So many leave 4 % of it for m = 10.
constexpr int most_implied_steps = 30;
/// The next mesh looks so many times closer. The estimate sees a layer well before it is resolved.
constexpr double hidden_layer_zoom = 100;

/// The highest derivatives that the lower ones of `x` imply at a point, by Newton's method.
struct Implied {
  Implied(const Model& model, const Piecewise& x, double t, Sampler& sampler) {
    const Layout& layout = *model.layout;
    const size_t interval = x.mesh().find(t);
    const Pack position = broadcast(x.mesh().position(interval, t));
    sampler.evaluate_interval(model, x, interval, {&position, 1}, false);
    std::vector<double> inputs(model.equations.inputs());
    for (size_t i = 0; i < inputs.size(); ++i)
      inputs[i] = model.equations.uses(i) ? sampler.input(i)[0][0] : 0;
    values.resize(signed_index(model.leading.size()));
    for (size_t j = 0; j < model.leading.size(); ++j) values(signed_index(j)) = x(t, j, layout.order(j));
    double last = unbounded;
    const int most_steps = model.linear || model.leading.varying.empty() ? 1 : most_implied_steps;
    for (int count = 0; count < most_steps; ++count) {
      for (size_t j = 0; j < model.leading.size(); ++j)
        inputs[layout.input(j, layout.order(j))] = values(signed_index(j));
      const Vector step = step_at(model, inputs, count == 0);
      if (count > 0 && !(step.norm() < last)) break;
      last = step.norm();
      values -= step;
      if ((step.array().abs() <= noise.array()).all()) break;
    }
  }

  /// The first also sets the noise and the determinant.
  Vector step_at(const Model& model, std::span<const double> inputs, bool is_first) {
    const size_t n = model.leading.size();
    const Layout& layout = *model.layout;
    const PointEvaluation evaluation(model.equations, inputs, true);
    Matrix leading = zero_matrix(n, n);
    Vector terms = Vector::Zero(signed_index(n));
    const std::vector<Entry>& pattern = model.equations.pattern();
    for (size_t e = 0; e < pattern.size() && pattern[e].output < n; ++e) {
      const auto [row, input] = pattern[e];
      terms(signed_index(row)) += std::abs(evaluation.partial(e) * inputs[input]);
      if (input >= layout.first_parameter_input()) continue;
      const auto [unknown, derivative] = layout.slot(input);
      if (unknown < n && derivative == layout.order(unknown))
        at(leading, row, unknown) = evaluation.partial(e);
    }
    const DenseLu factors(std::move(leading));
    const Matrix inverse = factors.solve(Matrix::Identity(terms.size(), terms.size()));
    if (is_first) {
      log_determinant = factors.log_determinant();
      noise = equation_noise * inverse.cwiseAbs().lazyProduct(terms);
    }
    Vector step = Vector::Zero(terms.size());
    for (size_t row = 0; row < n; ++row) step += evaluation.value(row) * inverse.col(signed_index(row));
    return step;
  }

  Vector values, noise;
  double log_determinant = 0;
};

}  // namespace

std::vector<RefinementPoint> find_hidden_layers(const Model& model, const Piecewise& x,
                                                const Piecewise& reference, const Accuracy& accuracy,
                                                double limit, Sampler& sampler) {
  std::vector<ToleranceFor> demands = accuracy.demands;
  std::erase_if(demands, [&](const ToleranceFor& demand) {
    return demand.derivative < model.layout->order(demand.unknown);
  });
  if (demands.empty() || !model.kernels.empty() || model.leading.size() > most_inverted_unknowns) return {};
  const Mesh& mesh = x.mesh();
  const auto hides_layer = [&](double t, double middle) {
    const Implied finer(model, reference, t, sampler);
    const auto exceeds = [&](const Vector& doubts) {
      return std::any_of(demands.begin(), demands.end(), [&](const ToleranceFor& demand) {
        const Eigen::Index j = signed_index(demand.unknown);
        return std::abs(x(t, demand.unknown, demand.derivative) - finer.values(j)) - doubts(j) >
               limit * (demand.tolerance.absolute + demand.tolerance.relative * std::abs(finer.values(j)));
      });
    };
    // An error of the lower derivatives is amplified here too, but differs between the schemes.
    return exceeds(finer.noise) &&
           exceeds(finer.noise + (finer.values - Implied(model, x, t, sampler).values).cwiseAbs()) &&
           finer.log_determinant >
               Implied(model, reference, middle, sampler).log_determinant + std::log(singular_determinant);
  };
  std::vector<RefinementPoint> layers;
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    for (const auto& [edge, inwards] : {std::pair(mesh[i], 1.0), std::pair(mesh[i + 1], -1.0)}) {
      if (!model.is_edge(edge) || is_shortest(mesh.width(i), edge, model.form.least_width())) continue;
      const double inset = std::max(edge_inset * mesh.width(i), shortest_width(edge, 0));
      if (hides_layer(edge + inwards * inset, mesh.middle(i)))
        layers.push_back({edge, mesh.width(i) / hidden_layer_zoom});
    }
  }
  return layers;
}

}  // namespace bvpkit::detail
