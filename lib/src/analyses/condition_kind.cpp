#include "analyses/condition_kind.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "collocation/model.hpp"
#include "model/places.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Those that stand at one point with jumps alone, if they are as many as its jumps.
std::set<size_t> conditions_of_jumps(const Form& form, const std::vector<SampleTerm>& terms) {
  std::set<size_t> all;
  for (const double point : jump_points(form)) {
    std::set<size_t> own;
    for (const SampleTerm& term : terms) {
      if (is_same_point(term.sample.point, point)) own.insert(term.condition);
    }
    for (const SampleTerm& term : terms) {
      if (!is_same_point(term.sample.point, point)) own.erase(term.condition);
    }
    const auto is_here = [&](const Jump& jump) { return jump.point == point; };
    if (std::ssize(own) == std::count_if(form.jumps.begin(), form.jumps.end(), is_here)) all.merge(own);
  }
  return all;
}

}  // namespace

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

ConditionKind::ConditionKind(const Pencil& pencil) : have_scale(graph_of(pencil.b.conditions) != nullptr) {
  const Interval& interval = pencil.a.interval;
  const std::vector<SampleTerm> terms = terms_of_conditions(pencil.at(generic_eigenvalue));
  const std::set<size_t> joining = conditions_of_jumps(pencil.a, terms);
  std::set<size_t> on_left;
  std::set<size_t> on_right;
  for (const auto& [condition, own, coefficient] : terms) {
    const bool joins = joining.contains(condition);
    if (own.point == interval.left) on_left.insert(condition);
    if (own.point == interval.right) on_right.insert(condition);
    are_at_ends = are_at_ends && (joins || own.point == interval.left || own.point == interval.right);
    hold_eigenvalue = hold_eigenvalue || (!joins && !Graph::is_constant(pencil.b.conditions[condition]));
    for (const SampleTerm& term : terms) {
      if (term.condition != condition) continue;
      const Sample& other = term.sample;
      are_separated = are_separated && is_same_point(other.point, own.point);
      have_scale = have_scale || other.unknown != own.unknown || other.derivative != own.derivative;
      if (other.unknown != own.unknown || other.derivative <= own.derivative) continue;
      const auto orders = static_cast<double>(other.derivative - own.derivative);
      wave_number = std::max(wave_number, std::pow(std::abs(coefficient / term.coefficient), 1 / orders));
    }
  }
  are_balanced = 2 * std::min(on_left.size(), on_right.size()) >= pencil.a.conditions.size() - joining.size();
}

}  // namespace bvpkit::detail
