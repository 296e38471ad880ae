#include "solve/spline_start.hpp"

#include "collocation/model.hpp"
#include "model/derivative_array.hpp"

namespace bvpkit::detail {

std::vector<std::array<double, 3>> consistent_start(const Form& form, size_t index, const Piecewise& near) {
  const size_t n = form.orders.size();
  const double t = form.interval.left;
  const DerivativeArray array(form, index + 2);
  const Conditions conditions(form, form.conditions);
  const auto column = [&](size_t unknown, size_t derivative) {
    return signed_index(derivative * n + unknown);
  };
  Vector jets = Vector::Zero(signed_index(array.arguments()));
  for (size_t c = 0; c < 3 * n; ++c) jets(signed_index(c)) = near(t, c % n, c / n);

  constexpr int iterations = 12;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    auto [values, jacobian] = array.at(t, jets);
    std::vector<double> samples;
    for (const Sample& sample : conditions.samples)
      samples.push_back(jets(column(sample.unknown, sample.derivative)));
    const PointEvaluation given(conditions.program, samples, true);
    const Eigen::Index rows = signed_index(array.rows() + form.conditions.size());
    values.conservativeResize(rows);
    jacobian.conservativeResizeLike(Matrix::Zero(rows, jacobian.cols()));
    for (size_t c = 0; c < form.conditions.size(); ++c)
      values(signed_index(array.rows() + c)) = given.value(c);
    for (size_t e = 0; e < conditions.program.pattern().size(); ++e) {
      const auto [row, input] = conditions.program.pattern()[e];
      jacobian(signed_index(array.rows() + row),
               column(conditions.samples[input].unknown, conditions.samples[input].derivative)) =
          given.partial(e);
    }
    // Derivatives in units of the first interval, and rows of size 1, make the rank decision fair.
    Vector units(jets.size());
    for (Eigen::Index c = 0; c < units.size(); ++c)
      units(c) = 1 / whole_power(near.mesh().width(0), static_cast<size_t>(c) / n);
    jacobian *= units.asDiagonal();
    const Vector weights = jacobian.cwiseAbs().rowwise().maxCoeff().cwiseMax(1e-300).cwiseInverse();
    const Vector step = solve_least_squares(weights.asDiagonal() * jacobian, weights.cwiseProduct(values));
    if (step.allFinite()) jets -= units.cwiseProduct(step);
  }
  std::vector<std::array<double, 3>> start;
  for (size_t j = 0; j < n; ++j)
    start.push_back({jets(column(j, 0)), jets(column(j, 1)), jets(column(j, 2))});
  return start;
}

}  // namespace bvpkit::detail
