#include "adapt/sensitivity.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {

double measure_sensitivity(DiscreteSystem& system, const Piecewise& x, std::span<const double> sizes,
                           const Accuracy& accuracy, Piecewise& response) {
  const Layout& layout = x.layout();
  const Space& space = x.space();
  const Model& model = system.model();
  const std::vector<Entry>& pattern = model.equations.pattern();
  const Grid& middle = Basis::of(space.stages).middle;
  response.reshape_like(x);
  response.set_zero();
  for (size_t b = 0; b < x.mesh().blocks(); ++b) {
    system.sampler.evaluate_block(model, x, b, middle, true);
    // A slope keeps it from missing an odd mode.
    const Pack weight = broadcast(0.5) + (1 / model.form.length()) * (system.sampler.times()[0] -
                                                                      broadcast(model.form.interval.left));
    for (size_t e = 0; e < pattern.size(); ++e) {
      if (pattern[e].input >= layout.first_parameter_input()) continue;
      const auto [unknown, derivative] = layout.slot(pattern[e].input);
      const double size = sizes[unknown] / whole_power(model.form.length(), derivative);
      response.block(b)[space.first_stage_row(pattern[e].output)] +=
          finite_or_zero(size * (weight * magnitude(system.sampler.partials(e)[0])));
    }
    for (size_t j = 0; j < layout.unknowns(); ++j) {
      Pack* const rows = response.block(b) + space.first_stage_row(j);
      std::fill_n(rows + 1, space.stages - 1, rows[0]);
    }
  }
  system.solve(response);
  double most = 0;
  for (size_t i = 1; i + 1 < x.mesh().intervals(); ++i) {
    // At a singular edge the response is unbounded, which says nothing about the modes.
    if (model.is_edge(x.mesh()[i]) || model.is_edge(x.mesh()[i + 1])) continue;
    for (const auto& [unknown, derivative, tolerance] : accuracy.demands) {
      const double ratio =
          std::abs(response.at(i, space.first_row(unknown))) / std::max(sizes[unknown], crossover(tolerance));
      most = std::isnan(ratio) ? unbounded : std::max(most, ratio);
    }
  }
  return most;
}

}  // namespace bvpkit::detail
