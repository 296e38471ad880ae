#include "analyses/condition_kind.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "collocation/model.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {

std::vector<SampleTerm> terms_of_conditions(const Form& form) {
  const Conditions conditions(form, form.conditions);
  const PointEvaluation evaluation(conditions.program, std::vector<double>(conditions.program.inputs()),
                                   true);
  std::vector<SampleTerm> terms;
  for (size_t e = 0; const Entry& entry : conditions.program.pattern()) {
    const double coefficient = evaluation.partial(e++);
    if (coefficient != 0) terms.push_back({entry.output, conditions.samples[entry.input], coefficient});
  }
  return terms;
}

ConditionKind::ConditionKind(const Pencil& pencil)
    : hold_eigenvalue(graph_of(pencil.b.conditions) != nullptr), have_scale(hold_eigenvalue) {
  const Interval& interval = pencil.a.interval;
  const std::vector<SampleTerm> terms = terms_of_conditions(pencil.at(generic_eigenvalue));
  std::set<size_t> on_left;
  std::set<size_t> on_right;
  for (const auto& [condition, own, coefficient] : terms) {
    if (own.point == interval.left) on_left.insert(condition);
    if (own.point == interval.right) on_right.insert(condition);
    are_at_ends = are_at_ends && (own.point == interval.left || own.point == interval.right);
    for (const SampleTerm& term : terms) {
      if (term.condition != condition) continue;
      const Sample& other = term.sample;
      are_separated = are_separated && other.point == own.point;
      have_scale = have_scale || other.unknown != own.unknown || other.derivative != own.derivative;
      if (other.unknown != own.unknown || other.derivative <= own.derivative) continue;
      const auto orders = static_cast<double>(other.derivative - own.derivative);
      wave_number = std::max(wave_number, std::pow(std::abs(coefficient / term.coefficient), 1 / orders));
    }
  }
  are_balanced = 2 * std::min(on_left.size(), on_right.size()) >= pencil.a.conditions.size();
}

}  // namespace bvpkit::detail
