#include "solve/preparation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/features.hpp"
#include "adapt/ridges.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/dependent_rows.hpp"
#include "model/differentiate.hpp"
#include "model/linear_reduction.hpp"
#include "model/shape.hpp"
#include "model/structural_reduction.hpp"
#include "solve/continuous_algebraic.hpp"
#include "solve/first_kind.hpp"
#include "solve/poles.hpp"
#include "start/search.hpp"

namespace bvpkit::detail {
namespace {

bool has_algebraic(const Form& form) {
  return std::find(form.orders.begin(), form.orders.end(), 0) != form.orders.end();
}

std::vector<Jump> stated_jumps(const Form& form) {
  std::vector<Jump> jumps = form.jumps;
  std::erase_if(jumps, [](const Jump& jump) { return jump.is_implied; });
  return jumps;
}

}  // namespace

Preparation::Preparation(Form form, const Shape& shape, const Options& options, Start guess)
    : plan(plan_of(options, shape)), start(std::move(guess)), shape_(shape) {
  const size_t differentiations = reduce_first_kind(form);
  const bool is_algebraic = form.total_order() == 0;
  start.additions = localise(form, [&](const Number& integral) {
    const Kernel kernel = inspect_integral(form, integral);
    return kernel.needs_singular_rule || (is_algebraic && !kernel.poles.empty());
  });
  local_closing_ = form.closing;
  if (options.adapt) {
    add_features(find_features(form), form);
    add_features(find_ridge_ends(form), form);
  }
  replace_model(std::move(form));
  start.source = model;
  check_poles(*model);
  analyse();
  if (differentiations > 0) index = std::max<size_t>(index + 1, 2);
  if (options.adapt) add_hidden_divisions();
  const bool needs_damping = is_reduced || is_abel_equation(model->form);
  const Nodes automatic = needs_damping ? Nodes::radau : Nodes::gauss;
  plan.scheme = scheme_of(options, plan.accuracy, automatic);
  if (!model->linear && !options.node_family && options.nodes != Nodes::custom)
    start.search_scheme = scheme_of(options, accuracy_of_search(plan.accuracy), automatic);
  degrees_of_freedom =
      needed() - std::min(needed(), shape.parameters.size() + stated_jumps(model->form).size());
  if (options.algebraic == Algebraic::continuous) use_continuous_space(options.closing);
}

void Preparation::add_features(const Features& features, Form& form) {
  const auto append = [](auto& to, const auto& more) { to.insert(to.end(), more.begin(), more.end()); };
  append(form.breakpoints, features.breakpoints);
  append(form.singularities, features.singularities);
  append(plan.mesh.refinements, features.refinements);
  std::sort(form.singularities.begin(), form.singularities.end());
}

/// Solving for the highest derivatives divides by the determinants of the leading matrix.
void Preparation::add_hidden_divisions() {
  if (model->leading.varying.empty()) return;
  const Features features = find_features(
      sharp_arguments({}, leading_determinants(model->leading, model->equations)), model->form.interval);
  if (features.breakpoints.empty() && features.refinements.empty()) return;
  Form form = model->form;
  add_features(features, form);
  const bool is_source = start.source == model;
  if (!features.breakpoints.empty()) replace_model(std::move(form));
  if (is_source) start.source = model;
}

void Preparation::replace_model(Form form) {
  plan.mesh.least_width = form.least_width();
  plan.mesh.fixed = fixed_points(form);
  model = std::make_shared<const Model>(std::move(form));
}

void Preparation::analyse() {
  const Form& form = model->form;
  index = has_algebraic(form) ? 1 : 0;
  if (model->leading.is_triangular ||
      dependent_rows(form, with_diagonal_terms(form), leading_derivatives(form)).empty())
    return;
  if (!has_total_derivative(form.equations)) {
    throw InvalidInput(
        std::string(
            "the equations do not determine the highest derivatives, so their index must be reduced; ") +
        (model->kernels.empty()
             ? "that needs a generic callable (auto t) without branches"
             : "that is not possible with an integral whose integrand depends on the variable"));
  }
  reduce();
  for (const auto& [unknown, derivative, tolerance] : plan.accuracy.demands) {
    if (derivative <= model->layout->order(unknown)) continue;
    throw InvalidInput("index reduction leaves no control of " + name_of(shape_, unknown, derivative) +
                       "; make it an unknown of its own");
  }
}

void Preparation::reduce() {
  // With varying coefficients the linear reduction takes an elimination at every point, and the structural
  // one is a formula. A fixed mesh keeps the first for its orders, and so does a tolerance on a derivative.
  const auto is_on_value = [](const ToleranceFor& demand) { return demand.derivative == 0; };
  const bool needs_array = model->linear && !(plan.adapt && !model->equations.has_constant_partials() &&
                                              std::all_of(plan.accuracy.demands.begin(),
                                                          plan.accuracy.demands.end(), is_on_value) &&
                                              structure_holds_everywhere(model->form));
  std::optional<LinearReduction> linear = needs_array ? reduce_linear(model->form) : std::nullopt;
  if (linear) rank_change = linear->rank_change;
  // At a breakpoint some unknowns may jump, which only the structural reduction lets them do.
  const bool stays_linear =
      linear && (rank_change || (model->edges.size() == 2 &&
                                 (plan.adapt || find_features(model->form).breakpoints.empty())));
  Reduction reduction = stays_linear ? std::move(linear->reduction) : reduce_structurally(model->form);
  is_reduced = true;
  index = reduction.index;
  start.derived = std::move(reduction.derived);
  replace_model(std::move(reduction.form));
}

void Preparation::use_continuous_space(Closing closing) {
  if (is_reduced || index == 0) return;
  Form form = model->form;
  closing_ = make_continuous(form, closing, first_iterate(*model, plan, start));
  replace_model(std::move(form));
}

size_t Preparation::needed() const { return model->layout->conditions() - model->form.closing; }

std::optional<std::string> Preparation::miscount() const {
  const bool takes_more = index > 0 && closing_ != Closing::given;
  if (given() == needed() || (given() > needed() && takes_more)) return std::nullopt;
  std::string reason = index > 0 ? "it has index " + std::to_string(index) + " and " +
                                       counted(degrees_of_freedom, "degree") + " of freedom"
                                 : "its orders add up to " + std::to_string(degrees_of_freedom);
  if (!shape_.parameters.empty()) reason += ", plus one for each parameter";
  if (const std::vector<Jump> jumps = stated_jumps(start.source->form); !jumps.empty()) {
    const Jump& first = jumps[0];
    reason += ", plus one for each derivative that may jump, such as " +
              name_of(shape_, first.unknown, first.derivative) + " at " + shape_.variable + " = " +
              text(first.point);
  }
  if (closing_ == Closing::given) reason += ", plus one for each continuous algebraic unknown";
  return "the problem needs " + counted(needed(), "condition") + " but has " + std::to_string(given()) +
         ": " + reason;
}

Selection Preparation::select() const {
  Plan coarse = plan;
  coarse.adapt = false;
  return select_conditions(*model, first_iterate(*model, coarse, start), needed(), local_closing_);
}

void Preparation::settle_conditions() {
  if (const auto complaint = miscount()) throw InvalidInput(*complaint);
  if (given() == needed()) return;
  const Selection selection = select();
  Form form = model->form;
  Numbers kept;
  Numbers aside;
  for (size_t c = 0; c < form.conditions.size(); ++c) {
    const bool is_kept = c >= given() || selection.imposed[c] != 0;
    (is_kept ? kept : aside).push_back(form.conditions[c]);
    if (!is_kept) surplus_numbers.push_back(c);
  }
  surplus.emplace(form, aside);
  form.conditions = std::move(kept);
  replace_model(std::move(form));
}

std::optional<std::string> Preparation::objection_to_nodes() const {
  if (!plan.adapt) return std::nullopt;
  const Scheme& scheme = *plan.scheme;
  if (is_reduced && (!scheme.has_node(1) || scheme.has_node(0))) {
    return "A DAE that needs index reduction takes nodes that end at 1 and do not start at 0. Use Radau "
           "nodes.";
  }
  if (!closing_) return std::nullopt;
  const double forwards = std::abs(error_growth(scheme));
  const double growth = closing_ == Closing::right  ? 1 / forwards
                        : closing_ == Closing::left ? forwards
                                                    : std::min(forwards, 1 / forwards);
  if (growth <= 1 + 1e-9) return std::nullopt;
  return "With these nodes continuous algebraic unknowns diverge: each interval multiplies the error that "
         "comes from the "
         "closing end by |rho| = " +
         text(std::isnan(growth) ? unbounded : growth, 3) + ". Use Gauss nodes, or the discontinuous space.";
}

}  // namespace bvpkit::detail
