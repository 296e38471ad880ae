#include "adapt/dominance.hpp"

#include <cmath>
#include <utility>

namespace bvpkit::detail {

Dominance::Dominance(const Model& model) : model_(model), damping_signs_(model.layout->unknowns()) {
  const Layout& layout = *model.layout;
  const std::vector<Entry>& pattern = model.equations.pattern();
  std::vector<char> is_taken(layout.unknowns());
  bool is_diagonal = true;
  for (size_t e = 0; e < pattern.size(); ++e) {
    if (pattern[e].input >= layout.first_parameter_input()) continue;
    const auto [j, derivative] = layout.slot(pattern[e].input);
    if (derivative < layout.order(j)) continue;
    is_diagonal = is_diagonal && pattern[e].output == pivots_.size() && std::exchange(is_taken[j], 1) == 0;
    unknowns_.push_back(j);
    pivots_.push_back(e);
  }
  if (!is_diagonal || pivots_.size() != layout.unknowns()) pivots_.clear();

  constexpr unsigned at_left = 1, at_right = 2;
  std::vector<unsigned> ends(layout.unknowns());
  for (const Sample& sample : model.conditions.samples) {
    ends[sample.unknown] |= (sample.point == model.form.interval.left ? at_left : 0) |
                            (sample.point == model.form.interval.right ? at_right : 0);
  }
  for (size_t j = 0; j < ends.size(); ++j) {
    if (layout.order(j) == 1 && ends[j] == at_left) damping_signs_[j] = 1;
    if (layout.order(j) == 2 && ends[j] == (at_left | at_right)) damping_signs_[j] = -1;
  }
}

bool Dominance::holds(const Sampler& sampler, size_t point, double rate) const {
  const Layout& layout = *model_.layout;
  const std::vector<Entry>& pattern = model_.equations.pattern();
  for (size_t e = 0; e < pattern.size() && !pivots_.empty();) {
    const size_t equation = pattern[e].output;
    const size_t own = unknowns_[equation];
    const double pivot = flat(sampler.partials(pivots_[equation]))[point];
    double others = 0;
    double damping = 0;
    for (; e < pattern.size() && pattern[e].output == equation; ++e) {
      if (e == pivots_[equation] || pattern[e].input >= layout.first_parameter_input()) continue;
      const auto [j, derivative] = layout.slot(pattern[e].input);
      const double term = flat(sampler.partials(e))[point] / pivot * whole_power(rate, derivative);
      const bool damps = j == own && derivative == 0 && term * damping_signs_[own] > 0;
      (damps ? damping : others) += std::abs(term);
    }
    if (!(others <= damping + whole_power(rate, layout.order(own)))) return false;
  }
  return !pivots_.empty();
}

}  // namespace bvpkit::detail
