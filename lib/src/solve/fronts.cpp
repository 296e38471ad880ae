#include "solve/fronts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/frozen.hpp"
#include "base/elimination.hpp"
#include "collocation/solution_data.hpp"
#include "model/move_ends.hpp"
#include "model/rewrite.hpp"
#include "solve/first_order.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/surplus_conditions.hpp"
#include "start/polynomial_fit.hpp"

namespace bvpkit::detail {
namespace {

/// A mode whose real part is below this share of the fastest rate does not decay.
constexpr double neutral_share = 1e-8;
/// The limits are examined this many first cuts away, where the data have settled.
constexpr double limit_reach = 1e3;
/// The slopes of a guess are differences over this share of the first cut.
constexpr double difference_share = 1e-3;
/// The friction is zero if it is within so many of its estimated errors, or within rounding.
constexpr double friction_errors = 10, friction_rounding = 1e-11;

/// The conditions that use no other point than this one.
std::vector<size_t> conditions_at(const Form& form, double point) {
  std::vector<size_t> numbers;
  for (size_t c = 0; c < form.conditions.size() - form.closing; ++c) {
    const NodeIds samples = nodes_of(Op::sample, {&form.conditions[c], 1});
    const auto is_there = [&](NodeId id) { return form.graph->point((*form.graph)[id]) == point; };
    if (!samples.empty() && std::all_of(samples.begin(), samples.end(), is_there)) numbers.push_back(c);
  }
  return numbers;
}

/// The modes which do not decay towards an end, at its limit. If some are neutral there is only their count.
/// `direction` is -1 for the left end.
std::optional<FrozenEquations::Subspace> lasting_modes(const Model& model, const Piecewise& limit,
                                                       double direction) {
  Sampler sampler;
  const Pack end = broadcast(direction > 0 ? 1 : 0);
  sampler.evaluate_interval(model, limit, 0, {&end, 1}, true);
  FrozenEquations frozen(model);
  if (!frozen.freeze(sampler, 0)) return std::nullopt;
  double fastest = 0;
  double slowest = unbounded;
  size_t lasting = 0;
  const std::span<const std::complex<double>> rates = frozen.rates();
  for (const std::complex<double>& rate : rates) fastest = std::max(fastest, std::abs(rate));
  for (const std::complex<double>& rate : rates) {
    if (direction * rate.real() < -neutral_share * fastest) continue;
    ++lasting;
    slowest = std::min(slowest, direction * rate.real());
  }
  if (rates.empty() || !(fastest > 0 && fastest < unbounded)) return std::nullopt;
  if (lasting == 0 || slowest <= neutral_share * fastest) return FrozenEquations::Subspace{lasting};
  return frozen.beyond(direction * slowest / 2);
}

/// Of the conditions at one infinite end, those that hold by themselves. The others see the lasting modes
/// best.
std::vector<size_t> void_conditions(const Form& whole, Interval cut, double direction) {
  const std::vector<size_t> numbers =
      conditions_at(whole, direction > 0 ? whole.interval.right : whole.interval.left);
  if (numbers.empty()) return {};
  Form form = whole;
  form.conditions.clear();
  form.closing = 0;
  for (const size_t c : numbers) form.conditions.push_back(whole.conditions[c]);
  const Model model(move_ends(std::move(form), cut));
  const Layout& layout = *model.layout;
  Piecewise limit(make_mesh({cut.left, cut.right}), {model.layout, 2});
  std::copy(whole.parameters.begin(), whole.parameters.end(), limit.tail());
  fit_polynomials(model, std::vector<char>(layout.unknowns()), {}, {}, limit);
  const auto modes = lasting_modes(model, limit, direction);
  if (!modes || modes->count >= numbers.size()) return {};
  if (modes->basis.empty())
    return {numbers.begin() + static_cast<std::ptrdiff_t>(modes->count), numbers.end()};

  const auto& [samples, program] = model.conditions;
  const PointEvaluation evaluation(program, model.conditions.inputs_from(limit), true);
  Matrix seen = zero_matrix(numbers.size(), modes->count);
  Matrix sizes = seen;
  for (size_t e = 0; e < program.pattern().size(); ++e) {
    const auto [row, input] = program.pattern()[e];
    if (input >= samples.size() || samples[input].derivative >= layout.order(samples[input].unknown))
      continue;
    const size_t state = layout.orders_before(samples[input].unknown) + samples[input].derivative;
    for (size_t m = 0; m < modes->count; ++m) {
      at(seen, row, m) += evaluation.partial(e) * modes->basis[m * layout.total_order() + state];
      at(sizes, row, m) += std::abs(evaluation.partial(e));
    }
  }
  std::vector<size_t> aside = numbers;
  Elimination elimination(seen, sizes, modes->count);
  for (const Elimination::Pivot& pivot : elimination.eliminate({0, numbers.size()}, {0, modes->count}))
    std::erase(aside, numbers[pivot.row]);
  return aside;
}

}  // namespace

std::optional<Front> Front::of(const Form& form, const Shape& shape, const Options& options) {
  const size_t needed = form.conditions_needed();
  // The conditions of a DAE are sorted out with its constraints.
  const size_t declared = shape.orders.size() - shape.auxiliary;
  const bool is_ode =
      std::count(form.orders.begin(), form.orders.begin() + static_cast<std::ptrdiff_t>(declared), 0) == 0;
  if (form.conditions.size() <= needed || !is_ode || !nodes_of(Op::integral, form.equations).empty() ||
      !nodes_of(Op::integral, std::span(form.conditions).first(form.conditions.size() - form.closing))
           .empty() ||
      !nodes_of(Op::sample, form.equations).empty())
    return std::nullopt;
  const Reach reach(form, options.guess);
  Front front(form, shape, options);
  for (const double direction : {-1, 1}) {
    if (std::isfinite(direction > 0 ? form.interval.right : form.interval.left)) continue;
    for (const size_t c : void_conditions(form, reach.at(limit_reach * reach.first), direction))
      front.numbers_.push_back(c);
  }
  std::sort(front.numbers_.begin(), front.numbers_.end());
  const size_t kept = form.conditions.size() - front.numbers_.size();
  const bool is_whole_line = std::isinf(form.interval.left) && std::isinf(form.interval.right);
  if (kept == needed + 1 && is_whole_line && !form.is_linear()) {
    front.add_friction(reach.first);
  } else if (kept != needed) {
    return std::nullopt;
  }
  if (!front.numbers_.empty())
    to_first_order(front.form_, front.shape_, front.options_, difference_share * reach.first);
  const Numbers stated = std::exchange(front.form_.conditions, {});
  for (size_t c = 0; c < stated.size(); ++c) {
    const bool is_aside = std::binary_search(front.numbers_.begin(), front.numbers_.end(), c);
    (is_aside ? front.aside_ : front.form_.conditions).push_back(stated[c]);
  }
  return front;
}

Result Front::finish(Result result) const {
  if (result.converged()) check(result);
  if (result.solution.empty()) return result;
  SolutionData data = Access::data(result.solution);
  data.unknowns = unknowns_;
  for (Tail& tail : data.tails) tail.resize(std::min(tail.size(), unknowns_));
  result.solution = make_solution(std::move(data));
  return result;
}

void Front::add_friction(double length) {
  friction_ = form_.parameters.size();
  const Number rate = form_.add_parameter(0) / length;
  Graph& graph = *form_.graph;
  form_.equations = rewrite(form_.equations, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown || leaf.b == 0 || leaf.b != form_.orders[leaf.a]) return std::nullopt;
    const auto [unknown, order] = std::pair<size_t, size_t>(leaf.a, leaf.b);  // new nodes may move the leaf
    return graph.unknown(unknown, order) + rate * graph.unknown(unknown, order - 1);
  });
}

void Front::check(Result& result) const {
  const SolutionData& data = Access::data(result.solution);
  if (friction_ && !(std::abs(data.values.tail()[*friction_]) <=
                     friction_errors * std::abs(data.error.tail()[*friction_]) + friction_rounding)) {
    result.status = Status::inconsistent_conditions;
    result.message =
        "The conditions are inconsistent: there is one too many, and the front that meets them all does not "
        "stand still. Make its speed a parameter, or leave a condition out.";
    return;
  }
  if (aside_.empty()) return;
  Form form = form_;
  form.conditions = aside_;
  form = move_ends(std::move(form), {data.values.mesh()[0], data.values.mesh().points().back()});
  const auto missed =
      find_contradiction(Conditions(form, form.conditions), data.values, data.error, options_.tolerance);
  if (!missed) return;
  result.status = Status::inconsistent_conditions;
  result.message =
      "The conditions are inconsistent: the solution that the others determine misses condition " +
      std::to_string(numbers_[*missed] + 1) + " at infinity.";
}

}  // namespace bvpkit::detail
