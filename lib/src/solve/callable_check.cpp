#include "solve/callable_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/scatter.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "model/bounds.hpp"
#include "model/call_sites.hpp"
#include "model/external.hpp"
#include "model/opaque.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "model/used_orders.hpp"
#include "solve/driver.hpp"
#include "solve/table_check.hpp"

namespace bvpkit::detail {
namespace {

/// A derivative that is off by more than this share is replaced. Differences are good to 1e-10 at best, and a
/// refutation needs a margin on that.
constexpr double wrong_share = 1e-6;
/// What cannot be replaced enters the solution directly. It may be off by this share of the tolerance.
constexpr double harmless_share = 0.1;
/// The check has as many points as the collocation, up to this number.
constexpr size_t most_checked_points = 1024;
/// The unknowns move by this share of their size, to find arguments that an external function must accept
/// too.
constexpr double nudge = 0.01;

/// What the check found, as a sentence.
struct Finding {
  std::string sentence;
  /// Whether differences have taken over, so that another solve is worth while.
  bool is_repaired;
};

class CallableCheck {
 public:
  /// Without a solution it takes generic values.
  CallableCheck(const Form& form, const Shape& shape, const Options& options, const Result& result)
      : form_(form), graph_(*form.graph), shape_(shape), is_thorough_(!result.converged()) {
    const Accuracy accuracy = accuracy_of(options, shape);
    refusing_share_ = std::max(wrong_share, harmless_share * accuracy.tightest());
    sizes_.assign(shape.orders.size() + shape.parameters.size(), 0);
    if (!result.solution.empty() && Access::data(result.solution).values.is_finite()) {
      x_ = &Access::data(result.solution).values;
      std::vector<double> all;
      measure_sizes(*x_, all);
      std::copy_n(all.begin(), shape.orders.size(), sizes_.begin());
      for (size_t p = 0; p < shape.parameters.size(); ++p)
        sizes_[shape.orders.size() + p] = std::abs(x_->tail()[p]);
    }
    for (size_t j = 0; j < sizes_.size(); ++j) {
      const bool has_own = j + shape.auxiliary < shape.orders.size();
      const Tolerance tolerance = has_own ? accuracy.demands[j].tolerance : accuracy.tolerance;
      tolerated_sizes_.push_back(sizes_[j] + crossover(tolerance));
      sizes_[j] = std::max(sizes_[j], tolerance.absolute);
      if (sizes_[j] == 0 || x_ == nullptr) sizes_[j] = 1;
    }
    choose_places();
  }

  std::optional<Finding> run() {
    for (const Numbers* expressions : {&form_.equations, &form_.conditions}) {
      expressions_ = expressions;
      const NodeIds calls = nodes_of(Op::call, *expressions);
      if (std::none_of(calls.begin(), calls.end(), [&](NodeId id) { return needs_check(id); })) continue;
      around_.clear();
      for (const auto& [number, site] : visit(0)) {
        if (!needs_check(site.node)) continue;
        const Callee* const callee = graph_.call_of(graph_[site.node]).callee.get();
        const auto* const opaque = dynamic_cast<const Opaque*>(callee);
        auto finding = opaque != nullptr ? check(*opaque, site)
                                         : check(dynamic_cast<const External&>(*callee).function(), site);
        if (finding) return finding;
      }
    }
    return std::nullopt;
  }

 private:
  void choose_places() {
    const Interval& ends = form_.interval;
    const double left = std::isfinite(ends.left) ? ends.left : std::min(ends.right, 1.0) - 1;
    const MeshPtr mesh =
        x_ != nullptr
            ? x_->shared_mesh()
            : uniform_mesh(std::array{left, std::isfinite(ends.right) ? ends.right : left + 1}, lanes);
    const size_t count =
        std::min(most_checked_points, mesh->intervals() * (x_ != nullptr ? x_->space().stages : 1));
    for (size_t q = 0; q < count; ++q) {
      const double position = (static_cast<double>(q) + 0.5 + 0.4 * scatter(q)) / static_cast<double>(count) *
                              static_cast<double>(mesh->intervals());
      const auto i = static_cast<size_t>(position);
      places_.push_back((*mesh)[i] + (position - std::floor(position)) * mesh->width(i));
    }
    span_ = {(*mesh)[0], mesh->points().back()};
  }

  [[nodiscard]] bool needs_check(NodeId id) const {
    const Callee* const callee = graph_.call_of(graph_[id]).callee.get();
    const auto* const external = dynamic_cast<const External*>(callee);
    return external != nullptr ? external->function().highest_asked > 0
                               : dynamic_cast<const Opaque*>(callee) != nullptr;
  }

  /// For a derivative, the size of the unknown over the length of the interval to its order.
  [[nodiscard]] double scale_of(const Node& leaf, const std::vector<double>& sizes) const {
    if (leaf.op == Op::parameter) return sizes[shape_.orders.size() + leaf.a];
    if (leaf.op != Op::unknown && leaf.op != Op::sample) return 0;
    return sizes[leaf.a] / whole_power(span_.right - span_.left, leaf.b);
  }

  [[nodiscard]] double value_of(const Node& leaf, double t) const {
    if (leaf.op == Op::parameter) return x_ != nullptr ? x_->tail()[leaf.a] : form_.parameters[leaf.a];
    if (x_ != nullptr)
      return (*x_)(nearest_in(span_, leaf.op == Op::sample ? graph_.point(leaf) : t), leaf.a, leaf.b);
    return generic_in(range_of(shape_.bounds, leaf.a, leaf.b),
                      0.6 + 0.2 * scatter(leaf.a * max_order + leaf.b));
  }

  /// The inputs of the calls, with the unknowns moved by a share of their size.
  [[nodiscard]] CallSites visit(double share, CallSites sites = {}) const {
    const auto leaves = [&](const Node& leaf, double t) {
      return value_of(leaf, t) +
             share * scale_of(leaf, sizes_) *
                 (0.75 + 0.25 * scatter((leaf.a * max_order + leaf.b) * max_order + leaf.c));
    };
    visit_calls(*expressions_, std::span(places_).first(is_conditions() ? 1 : places_.size()), leaves, sites);
    return sites;
  }

  std::optional<Finding> check(const Opaque& opaque, const CallSite& site) const {
    const Call& call = graph_.call_of(graph_[site.node]);
    Claim claim{[&](auto inputs, auto values, auto partials) { opaque.evaluate(inputs, values, partials); },
                opaque.domain(),
                {},
                refusing_share_};
    for (const NodeId input : call.inputs) claim.scales.push_back(scale_of(graph_[input], tolerated_sizes_));
    Points points = site.inputs;
    for (std::vector<double>& point : points)
      std::transform(claim.domain.ranges.begin(), claim.domain.ranges.end(), point.begin(), point.begin(),
                     nearest_in);
    if (const auto change = find_unrepeatable(claim, points))
      return unrepeatable("The callable gave " + expression_name(change->output), site, *change);
    if (opaque.derivatives() == Opaque::Derivatives::differences) return std::nullopt;
    claim.threshold = wrong_share;
    for (size_t i = 0; i < claim.scales.size(); ++i)
      claim.scales[i] = scale_of(graph_[call.inputs[i]], sizes_);
    const auto wrong = refute(claim, points, is_thorough_);
    if (!wrong) return std::nullopt;
    const bool is_jacobian = opaque.derivatives() == Opaque::Derivatives::jacobian;
    opaque.use_differences();
    return Finding{(is_jacobian ? "The Jacobian is wrong, so differences were used: it gives "
                                : "A term is hidden from the derivatives, by value(), a branch or "
                                  "external(), so differences were used: the recording gives ") +
                       text(wrong->claimed, 8) + " for the derivative of " + expression_name(wrong->output) +
                       " by " + leaf_name(graph_[call.inputs[wrong->input]]) + contrast(site, *wrong),
                   true};
  }

  std::optional<Finding> check(External::Function& function, const CallSite& site) {
    const Node& node = graph_[site.node];
    // The function must exist between any two arguments that the solution and its neighbours give it.
    if (around_.empty()) around_ = visit(nudge, visit(-nudge, visit(0)));
    Interval range{unbounded, -unbounded};
    for (const std::vector<double>& inputs : around_[node.a].inputs)
      range = {std::min(range.left, inputs.back()), std::max(range.right, inputs.back())};
    if (!(range.left < range.right)) return std::nullopt;
    Points points;
    for (const std::vector<double>& inputs : site.inputs) points.push_back({inputs.back()});
    // Beyond the first derivative by an unknown, index reduction has made derivatives part of the equations.
    const bool is_replaceable = function.highest_asked == 1 && node.dependence > Dependence::data;
    if (is_replaceable && function.differenced) return std::nullopt;
    const Domain domain{{range}, 0, 1};
    for (size_t order = 1; order <= function.highest_asked; ++order) {
      const auto evaluate = [&](auto inputs, auto values, auto partials) {
        values[0] = function.supplied(inputs[0], order - 1);
        if (!partials.empty()) partials[0] = function.supplied(inputs[0], order);
      };
      Claim claim{evaluate, domain, {range.right - range.left}, refusing_share_};
      if (const auto change = find_unrepeatable(claim, points))
        return unrepeatable(external_name(site) + " gave its result", site, *change);
      if (is_replaceable) claim.threshold = wrong_share;
      const auto wrong = refute(claim, points, is_thorough_);
      if (!wrong) continue;
      if (is_replaceable) function.differenced = range;
      return Finding{
          external_name(site) + " has a wrong derivative of order " + std::to_string(order) +
              (is_replaceable ? ", so differences were used" : ", on which index reduction rests") +
              ": it gives " + text(wrong->claimed, 8) + " for the argument " + text(points[wrong->point][0]) +
              contrast(site, *wrong),
          is_replaceable};
    }
    return std::nullopt;
  }

  [[nodiscard]] bool is_conditions() const { return expressions_ == &form_.conditions; }

  [[nodiscard]] std::string expression_name(size_t index) const {
    return (is_conditions() ? "condition " : "equation ") + std::to_string(index + 1);
  }

  [[nodiscard]] std::string leaf_name(const Node& leaf) const {
    if (leaf.op == Op::parameter) return "parameter " + std::to_string(leaf.a);
    return name_of(shape_, leaf.a, leaf.b) +
           (leaf.op == Op::sample ? "(" + text(graph_.point(leaf)) + ")" : "");
  }

  [[nodiscard]] std::string external_name(const CallSite& site) const {
    const Number argument = graph_.number(graph_.call_of(graph_[site.node]).inputs[0]);
    std::string leaf = shape_.variable;
    for (const Op op : {Op::parameter, Op::sample, Op::unknown}) {
      if (const auto found = nodes_of(op, {&argument, 1}); !found.empty()) leaf = leaf_name(graph_[found[0]]);
    }
    const auto user = std::find_if(expressions_->begin(), expressions_->end(), [&](const Number& expression) {
      const NodeIds calls = nodes_of(Op::call, {&expression, 1});
      return std::binary_search(calls.begin(), calls.end(), site.node);
    });
    return "The external function of " + leaf + " in " +
           expression_name(static_cast<size_t>(user - expressions_->begin()));
  }

  [[nodiscard]] std::string place_of(const CallSite& site, const Disagreement& found) const {
    return is_conditions() ? "" : " at " + shape_.variable + " = " + text(site.places[found.point]);
  }

  [[nodiscard]] std::string contrast(const CallSite& site, const Disagreement& wrong) const {
    return place_of(site, wrong) + ", where the values show " + text(wrong.measured, 8) + ".";
  }

  [[nodiscard]] Finding unrepeatable(const std::string& opening, const CallSite& site,
                                     const Disagreement& change) const {
    return {opening + " as " + text(change.claimed, 8) + " and then as " + text(change.measured, 8) +
                " for the same arguments" + place_of(site, change) + ". It must not depend on earlier calls.",
            false};
  }

  const Form& form_;
  Graph& graph_;
  const Shape& shape_;
  bool is_thorough_;
  double refusing_share_;
  const Piecewise* x_ = nullptr;
  /// Of the unknowns, then of the parameters, but at least the absolute tolerance.
  std::vector<double> sizes_;
  /// The sizes of which the tolerance is the relative share. Noise is measured against them.
  std::vector<double> tolerated_sizes_;
  std::vector<double> places_;
  Interval span_;
  /// The equations or the conditions, whichever are being checked.
  const Numbers* expressions_ = nullptr;
  CallSites around_;
};

/// Equations that were not recorded cannot be solved without their declared derivatives.
void require_declared_derivatives(const Form& form, const Shape& shape) {
  if (!form.used_orders || form.used_orders->is_recorded) return;
  const std::string complaint = form.used_orders->complaint(shape);
  if (!complaint.empty()) throw InvalidInput(complaint);
}

Result solve_repairing_derivatives(const Form& form, const Shape& shape, const Options& options,
                                   const std::function<Result(Form)>& solve) {
  Result earlier;
  // Each round but the last replaces the derivatives of another function.
  for (std::string notes;;) {
    Result result;
    std::optional<Finding> finding;
    try {
      result = solve(form);
    } catch (const InvalidInput&) {  // wrong derivatives make the structure look wrong
      finding = CallableCheck(form, shape, options, result).run();
      require_declared_derivatives(form, shape);
      if (!finding || !finding->is_repaired) throw;
    }
    if (!finding && result.status != Status::cancelled) {
      finding = CallableCheck(form, shape, options, result).run();
      require_declared_derivatives(form, shape);
    }
    earlier.strategy.clear();
    add_work(earlier, result);
    if (finding && finding->is_repaired) {
      notes += " " + finding->sentence;
      earlier = std::move(result);
      continue;
    }
    if (finding) {
      result.status = Status::inconsistent_callable;
      result.message = finding->sentence;
      result.estimated_error = unbounded;
      result.place.reset();
    }
    result.message += notes;
    return result;
  }
}

}  // namespace

Result solve_checking_callables(Form form, const Shape& shape, const Options& options,
                                const std::function<Result(Form)>& solve) {
  if (!form.graph->has_calls()) return solve(std::move(form));
  return solve_within_tables(std::move(form), shape, options, [&](const Form& own) {
    return solve_repairing_derivatives(own, shape, options, solve);
  });
}

}  // namespace bvpkit::detail
