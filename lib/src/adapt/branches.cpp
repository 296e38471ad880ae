#include "adapt/branches.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// The highest derivative of an unknown on both sides of the right end of an interval.
struct Gap {
  Gap(const Piecewise& x, size_t interval, size_t unknown) {
    const size_t first = x.space().first_stage_row(unknown);
    for (size_t l = x.space().stages; l-- > 0;) {  // at the ends P_l is 1 and (-1)^l
      before += x.at(interval, first + l);
      after = x.at(interval + 1, first + l) - after;
    }
    before /= whole_power(x.mesh().width(interval), x.layout().order(unknown));
    after /= whole_power(x.mesh().width(interval + 1), x.layout().order(unknown));
  }

  double before = 0, after = 0;
};

/// Whether the pieces on both sides satisfy the equations a little beyond the mesh point, and values between
/// theirs do not. The yardstick is what the jumps would change in an equation if nothing cancelled.
bool joins_two_roots(const Model& model, const Piecewise& x, size_t interval, Sampler& sampler) {
  constexpr double small = 0.01;
  const Mesh& mesh = x.mesh();
  const Layout& layout = x.layout();
  const Program& equations = model.equations;
  const double step = 0.01 * std::min(mesh.width(interval), mesh.width(interval + 1));
  std::vector<double> jumps(equations.inputs());
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    const Gap gap(x, interval, j);
    jumps[layout.input(j, layout.order(j))] = gap.after - gap.before;
  }
  std::vector<double> effects;
  for (const size_t side : {interval + 1, interval}) {
    const Pack beyond = broadcast(side == interval ? 1 + step / mesh.width(side) : -step / mesh.width(side));
    sampler.evaluate_interval(model, x, side, {&beyond, 1}, true);
    effects.assign(layout.unknowns(), 0);
    for (size_t e = 0; e < equations.pattern().size(); ++e) {
      const auto [equation, input] = equations.pattern()[e];
      if (jumps[input] != 0) effects[equation] += std::abs(sampler.partials(e)[0][0] * jumps[input]);
    }
    for (size_t j = 0; j < effects.size(); ++j) {
      if (effects[j] > 0 && !(std::abs(sampler.values(j)[0][0]) < small * effects[j])) return false;
    }
  }
  std::vector<double> between(equations.inputs());
  for (size_t i = 0; i < between.size(); ++i)
    between[i] = equations.uses(i) ? sampler.input(i)[0][0] + 0.37 * jumps[i] : 0;
  const PointEvaluation evaluation(equations, between, false);
  for (size_t j = 0; j < effects.size(); ++j) {
    if (effects[j] > 0 && !(std::abs(evaluation.value(j)) < 3 * small * effects[j])) return true;
  }
  return false;
}

}  // namespace

bool changes_branch(const Model& model, const Piecewise& x, const Accuracy& accuracy, Sampler& sampler) {
  for (size_t i = 0; !model.linear && i + 1 < x.mesh().intervals(); ++i) {
    const auto is_wide = [&](const ToleranceFor& demand) {
      const size_t order = x.layout().order(demand.unknown);
      const Gap gap(x, i, demand.unknown);
      const double share = order == 0 ? demand.tolerance.relative : 0.01;
      return std::abs(gap.after - gap.before) >
             2 * demand.tolerance.absolute / whole_power(model.form.length(), order) +
                 share * (std::abs(gap.before) + std::abs(gap.after));
    };
    if (std::any_of(accuracy.demands.begin(), accuracy.demands.end(), is_wide) &&
        !model.is_edge(x.mesh()[i + 1]) && joins_two_roots(model, x, i, sampler))
      return true;
  }
  return false;
}

}  // namespace bvpkit::detail
