#include "analyses/path_chart.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "algebra/jacobian_matrix.hpp"
#include "analyses/arnoldi.hpp"
#include "collocation/transfer.hpp"
#include "model/move_ends.hpp"
#include "solve/driver.hpp"
#include "solve/fronts.hpp"
#include "solve/preparation.hpp"

namespace bvpkit::detail {
namespace {

/// Newton's second step is below a quarter of its first if Kantorovich's h is below 1/2.
constexpr double kantorovich_contraction = 0.25;
constexpr int most_settling_iterations = 8;
/// A Newton step of this length is rounding in any problem, and so is this multiple of a solve's own estimate
/// of rounding, which is one random sample.
constexpr double settled_length = 1e-13, rounding_margin = 10;
/// Newton's steps may stop shrinking within this multiple of the noise, since the chart has more stages.
constexpr double stall_margin = 30;
/// Two folds with a scaled slope of d between them differ in value by about d^1.5, which is rounding at the
/// first figure. That is relative to the value, down to the second.
constexpr double least_slope = 1e-9, least_slope_at_zero = 1e-12;
/// Without a Jacobian: the step of the central difference, and the noise of its nodes and slopes. A function
/// with a kink is carried to another mesh no better than that.
constexpr double difference_step = 1e-4, difference_noise = 1e-5;
/// An eigenvalue of size 1 gains T_10(1 / 0.6) = 3e4 on those of an acceptable step.
constexpr size_t ritz_steps = 10;

bool has_same_layout(const Layout& a, const Layout& b) {
  bool is_same = a.unknowns() == b.unknowns() && a.parameters() == b.parameters();
  for (size_t j = 0; is_same && j < a.unknowns(); ++j) is_same = a.order(j) == b.order(j);
  return is_same;
}

/// v -> J0^-1 J v - v, on coefficients that are divided by the scales of their unknowns.
class JacobianChange {
 public:
  JacobianChange(DiscreteSystem& factorised, const Piecewise& x, const std::vector<double>& scales)
      : factorised_(factorised), matrix_(factorised.model(), factorised.scheme(), x), work_(x) {
    const Layout& layout = x.layout();
    std::vector<double> units;
    for (size_t i = 0; i < x.mesh().intervals(); ++i) {
      for (size_t j = 0; j < layout.unknowns(); ++j)
        units.insert(units.end(), layout.order(j) + x.space().stages, scales[j]);
    }
    units.insert(units.end(), scales.begin() + signed_index(layout.unknowns()), scales.end());
    units_ = Eigen::Map<const Vector>(units.data(), std::ssize(units));
  }

  [[nodiscard]] bool is_finite() const { return matrix_.is_finite(); }
  [[nodiscard]] size_t size() const { return static_cast<size_t>(units_.size()); }

  Vector operator()(const Vector& change) {
    Vector plain = change.cwiseProduct(units_);
    matrix_.multiply(plain.data(), work_);
    factorised_.solve(work_);
    for_each_coefficient([&](Eigen::Index index, const double& own) { plain(index) = own; });
    return plain.cwiseQuotient(units_) - change;
  }

  Piecewise function_of(const Vector& change) {
    work_.set_zero();
    for_each_coefficient([&](Eigen::Index index, double& own) { own = change(index) * units_(index); });
    work_.fill_padding();
    return work_;
  }

 private:
  template <class Visit>
  void for_each_coefficient(Visit visit) {
    Eigen::Index index = 0;
    for (size_t i = 0, rows = work_.space().rows(); i < work_.mesh().intervals(); ++i) {
      for (size_t r = 0; r < rows; ++r) visit(index++, work_.at(i, r));
    }
    for (size_t p = 0; p < work_.layout().parameters(); ++p) visit(index++, work_.tail()[p]);
  }

  DiscreteSystem& factorised_;
  JacobianMatrix matrix_;
  Piecewise work_;
  Vector units_;
};

}  // namespace

Piecewise interpolate_nodes(const PathNode& a, const PathNode& b, double position) {
  const double width = b.position - a.position;
  const double s = (position - a.position) / width;
  Piecewise x;
  x.set_sum(b.x, -1, a.x);
  x.set_sum(a.x, s * s * (3 - 2 * s), x);
  x.set_sum(x, width * s * (1 - s) * (1 - s), a.slope);
  x.set_sum(x, -width * s * s * (1 - s), b.slope);
  return x;
}

Chart::Chart(PathSolver& solver, const PathMetric& metric, Pin pin, const Result& result,
             const Solution& other)
    : solver_(solver),
      metric_(metric),
      pin_(std::move(pin)),
      origin_(result.solution),
      mesh_(Access::data(origin_).values.shared_mesh()) {
  prepare();
  const auto fits = [&](const Solution& own) {
    return own.empty() || has_same_layout(Access::data(own).values.layout(), *model_->layout);
  };
  is_linearised_ = fits(origin_) && fits(other);
  // The value's own rounding counts for more if the path's range is narrow.
  const double value_size =
      std::max(1.0, std::abs(metric.value(Access::data(origin_).values)) / metric.value_scale());
  const double conditioning = std::isnan(result.conditioning) ? 1 : std::max(1.0, result.conditioning);
  noise_ = is_linearised_ ? std::max(settled_length, rounding_margin * epsilon * conditioning * value_size)
                          : difference_noise;
}

/// The same transforms as in a solve, with the pin as the first condition.
void Chart::prepare() {
  Form form = solver_.form_near(origin_);
  form.conditions.insert(form.conditions.begin(), pin_.expression(*form.graph));
  Shape shape = solver_.shape();
  Options options = solver_.tracking_options();
  options.guess = origin_;
  if (std::isinf(form.length())) {
    if (const std::optional<Front> front = Front::of(form, shape, options)) {
      form = front->form();
      shape = front->shape();
      options = front->options();
    }
    form = move_ends(std::move(form), {(*mesh_)[0], mesh_->points().back()});
  }
  Preparation preparation(std::move(form), shape, options, start_of(options, shape));
  preparation.settle_conditions();
  model_ = preparation.model;
  scheme_ = preparation.plan.scheme->reference();
  space_ = {model_->layout, scheme_->stages()};
}

double Chart::slope_noise(const PathNode& node) const {
  if (!is_linearised_) return difference_noise;
  const double size = std::min(1.0, std::abs(metric_.value(node.x)) / metric_.value_scale());
  return std::max(least_slope_at_zero, size * (least_slope + rounding_margin * jacobian_noise()));
}

bool Chart::refine() {
  std::vector<double> points = halve(*mesh_, [](size_t) { return true; })->points();
  const std::array<Tail, 2>& tails = Access::data(origin_).tails;
  const double length = points.back() - points.front();
  for (int part = 0; part < static_cast<int>(lanes); ++part) {
    if (!tails[0].empty()) points.insert(points.begin(), points.front() - length / lanes);
    if (!tails[1].empty()) points.push_back(points.back() + length / lanes);
  }
  const size_t limit = model_->most_intervals(scheme_->stages() - extra_stages, Estimator::defect_correction);
  if (points.size() > limit || std::adjacent_find(points.begin(), points.end()) != points.end()) return false;
  mesh_ = make_mesh(std::move(points));
  if (!tails[0].empty() || !tails[1].empty()) prepare();
  return true;
}

Piecewise Chart::lift(const Piecewise& x) const {
  const std::vector<double>& points = x.mesh().points();
  if (points == mesh_->points() && x.space().stages <= space_.stages &&
      has_same_layout(x.layout(), *space_.layout)) {
    Piecewise embedded;
    embed(x, space_.stages, embedded);
    return embedded;
  }
  const bool is_shorter = points.front() > (*mesh_)[0] || points.back() < mesh_->points().back();
  return transfer(is_shorter ? transfer_beyond(x, mesh_, Access::data(origin_).tails) : x, mesh_, space_);
}

Solution Chart::solution(Piecewise x) const {
  SolutionData data = Access::data(origin_);
  data.values = std::move(x);
  data.error = {};
  return make_solution(std::move(data));
}

bool Chart::factorise(const Piecewise& x) {
  measure_sizes(x, scales_);
  for (double& scale : scales_) scale = std::max(scale, crossover(solver_.options().tolerance));
  const size_t parameters = solver_.shape().parameters.size();
  const size_t unknowns = metric_.scales().size() - parameters;
  std::copy_n(metric_.scales().begin(), unknowns, scales_.begin());
  std::copy_n(metric_.scales().data() + unknowns, parameters, scales_.data() + x.layout().unknowns());
  solver_.system.select(*model_, *scheme_);
  Piecewise residual;
  return solver_.system.linearise(x, scales_, residual) == DiscreteSystem::Outcome::ready;
}

std::optional<Piecewise> Chart::correction(const Piecewise& x, double position) {
  Piecewise step;
  if (!solver_.system.evaluate(x, step)) return std::nullopt;
  step.tail()[0] -= position;
  solver_.system.solve(step);
  return step.is_finite() ? std::optional(std::move(step)) : std::nullopt;
}

std::optional<PathNode> Chart::settle(Piecewise guess, double position) {
  if (!is_linearised_) return settle_by_solves(guess, position);
  PathNode node{position, std::move(guess), {}, unbounded};
  for (int iteration = 0;; ++iteration) {
    if (iteration == most_settling_iterations || !factorise(node.x)) return std::nullopt;
    const std::optional<Piecewise> step = correction(node.x, position);
    if (!step) return std::nullopt;
    node.x.set_sum(node.x, -1, *step);
    const double last = std::exchange(node.noise, metric_.length(*step));
    const bool has_stalled = node.noise > kantorovich_contraction * last;
    if (has_stalled && node.noise > stall_margin * noise_) return std::nullopt;
    if (has_stalled || node.noise <= settled_length) break;
  }
  node.slope = Piecewise(node.x.shared_mesh(), node.x.space());
  node.slope.tail()[0] = 1;
  solver_.system.solve(node.slope);
  return node.slope.is_finite() ? std::optional(std::move(node)) : std::nullopt;
}

std::optional<PathNode> Chart::settle_by_solves(const Piecewise& guess, double position) {
  Solution near = solution(guess);
  std::vector<Piecewise> found;
  for (const double offset : {0.0, -difference_step, difference_step}) {
    const Result result = solver_.track(pin_, position + offset, near, difference_noise);
    if (!PathSolver::is_usable(result)) return std::nullopt;
    if (found.empty()) near = result.solution;
    found.push_back(lift(Access::data(result.solution).values));
  }
  PathNode node{position, std::move(found[0]), Piecewise(mesh_, space_), 0};
  found[2].set_sum(found[2], -1, found[1]);
  node.slope.set_sum(node.slope, 0.5 / difference_step, found[2]);
  return node;
}

std::optional<std::vector<std::complex<double>>> Chart::changes_towards(const Piecewise& x) {
  JacobianChange change(solver_.system, x, scales_);
  const auto values =
      change.is_finite() ? ritz_values(std::ref(change), change.size(), ritz_steps) : std::nullopt;
  if (!values) return std::nullopt;
  return std::vector<std::complex<double>>(values->begin(), values->end());
}

std::optional<std::vector<Chart::Singularity>> Chart::singularities_towards(const Piecewise& x,
                                                                            double radius) {
  JacobianChange change(solver_.system, x, scales_);
  if (!change.is_finite()) return std::nullopt;
  constexpr size_t most_listed = 24;  // more are a continuous spectrum
  const auto dominant =
      dominant_spectrum(std::ref(change), change.size(), {1 / radius, most_listed, unbounded});
  if (!dominant || dominant->level > 1 / radius) return std::nullopt;
  std::vector<Singularity> found;
  const auto& [values, vectors] = dominant->spectrum;
  for (Eigen::Index c = 0; c < values.size(); ++c) {
    if (std::abs(values(c)) > 1 / radius)
      found.push_back({-1.0 / values(c), change.function_of(vectors.col(c))});
  }
  return found;
}

}  // namespace bvpkit::detail
