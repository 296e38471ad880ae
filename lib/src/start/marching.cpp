#include "start/marching.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/features.hpp"
#include "adapt/singular_points.hpp"
#include "collocation/transfer.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

// These are empirical, from the problems in data/problems/machines.

constexpr size_t most_windows = 20'000;
/// A shorter window is cheaper than more iterations or intervals than these.
constexpr size_t window_iterations = 15, window_intervals = 8 * lanes;
/// The try on the whole interval gets the iterations of a window and these intervals. It may go beyond them
/// for a few meshes if its relative error is then below the last figure.
constexpr size_t brief_intervals = 32 * lanes, further_meshes = 3;
constexpr double nearly_resolved = 0.01;
/// A window has this share of the tolerance, so that the whole needs no finer mesh.
constexpr double window_share = 0.3;
/// Its relative tolerances. A fast transient must come at the right time, and a near miss of two roots be
/// seen, whatever was asked for. After index reduction the algebraic unknowns are forces and the like, whose
/// large error is not carried on.
constexpr double tightest_window = 1e-9, loosest_window = 1e-7, loosest_algebraic = 1e-4;
/// The first window's share of the interval, and the shortest one's: reactions span up to twenty decades.
constexpr double first_share = 1.0 / 16, shortest_share = 1e-24;
/// The next window aims at this estimate and these iterations, within these factors of the last one.
constexpr double aimed_error = 0.3, aimed_iterations = 10, least_growth = 1.2, most_growth = 3;
constexpr double after_failure = 0.25;
/// A window grows by up to this to end at a fixed point.
constexpr double most_stretch = 1.3;
/// A first window that contradicts the conditions set aside is shortened so often before they are blamed.
constexpr size_t most_contradictions = 4;
/// The step that finds consistent values, as a share of the window. Newton's method may descend an
/// exponential in it, by one e-fold in each iteration.
constexpr double instant_share = 1e-6;
constexpr size_t instant_iterations = 200;
/// A reaction runs away once a trace of a species has turned negative, however far below the tolerance.
struct Traces {
  /// An unknown is held to this share of its own size in the window before.
  double share;
  /// But only down to this share of the largest unknown, since one that is zero has only rounding errors.
  double floor;
};
constexpr Traces usual_traces{1e-4, 1e-11}, careful_traces{1e-7, 0}, no_traces{1, 1};
/// A window is cut at a switch so often before it is shortened instead. The estimate can miss a switch within
/// the second share of an interval from an end.
constexpr size_t most_cuts = 4;
constexpr double unseen_share = 0.02;
/// The mesh for the whole aims at this local error, which leaves room for those that are carried on, with at
/// most so many intervals of the windows in one.
constexpr double thinned_error = 0.01, most_thinning = 5;
/// A transient is only a rough guess, and worth no more intervals than these.
constexpr double transient_tolerance = 1e-4;
constexpr size_t transient_intervals = 4000;

Piecewise joined(const std::vector<Piecewise>& parts) {
  std::vector<double> points{parts[0].mesh()[0]};
  for (const Piecewise& part : parts)
    points.insert(points.end(), part.mesh().points().begin() + 1, part.mesh().points().end());
  Piecewise whole(make_mesh(std::move(points)), parts[0].space());
  size_t interval = 0;
  for (const Piecewise& part : parts) {
    for (size_t i = 0; i < part.mesh().intervals(); ++i, ++interval) {
      for (size_t r = 0; r < part.space().rows(); ++r) whole.at(interval, r) = part.at(i, r);
    }
  }
  whole.fill_padding();
  return whole;
}

Accuracy window_accuracy(const Model& model, const Accuracy& asked, Care care) {
  Accuracy tighter = asked;
  for (ToleranceFor& demand : tighter.demands)
    demand.tolerance = {window_share * demand.tolerance.absolute, window_share * demand.tolerance.relative};
  Accuracy accuracy = tighter.clamped(tightest_window, loosest_window);
  if (care == Care::utmost || model.form.multipliers == 0) return accuracy;
  const Accuracy algebraic = tighter.clamped(tightest_window, loosest_algebraic);
  for (size_t d = 0; d < accuracy.demands.size(); ++d) {
    if (model.layout->order(accuracy.demands[d].unknown) == 0) accuracy.demands[d] = algebraic.demands[d];
  }
  return accuracy;
}

/// The Taylor polynomials at the end of `last`, moved to the start of a mesh. Those `with_slopes` include the
/// highest derivatives.
Piecewise predicted(const Piecewise& last, MeshPtr mesh, Space space, bool with_slopes) {
  const double end = last.mesh().points().back();
  Piecewise x(std::move(mesh), std::move(space));
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    const size_t order = x.layout().order(j);
    std::vector<double> derivatives(std::max<size_t>(1, with_slopes ? order + 1 : order));
    for (size_t d = 0; d < derivatives.size(); ++d) derivatives[d] = last(end, j, d);
    const auto profile = [&](std::span<const double> points, std::span<double> values) {
      for (size_t q = 0; q < points.size(); ++q) {
        values[q] = 0;
        for (size_t d = derivatives.size(); d-- > 0;)
          values[q] = derivatives[d] + values[q] * (points[q] - x.mesh()[0]) / static_cast<double>(d + 1);
      }
    };
    interpolate(profile, j, x);
  }
  return x;
}

std::vector<SharpArgument> state_switches(const Model& model) {
  std::vector<SharpArgument> arguments = sharp_arguments(model.form.equations);
  std::erase_if(arguments, [](const SharpArgument& sharp) {
    return sharp.kind != SharpArgument::Kind::switches || sharp.is_datum();
  });
  return arguments;
}

class Marcher {
 public:
  Marcher(Engine& engine, const Model& model, Plan plan, Accuracy accuracy, Traces traces)
      : engine_(engine),
        model_(model),
        plan_(std::move(plan)),
        base_(std::move(accuracy)),
        traces_(traces),
        switches_(state_switches(model)),
        fixed_(plan_.mesh.fixed),
        limit_(std::min(plan_.mesh.max_intervals,
                        model.most_intervals(plan_.scheme->stages(), plan_.estimator))) {
    plan_.max_iterations = std::min(plan_.max_iterations, window_iterations);
    plan_.mesh.max_intervals = std::min(plan_.mesh.max_intervals, window_intervals);
    plan_.is_intermediate = plan_.adapt = true;
  }

  /// From the model's conditions.
  Attempt from_conditions(const Piecewise& guess, const Stepping& stepping) {
    size_t contradictions = 0;
    return run([&](Interval window) {
      const Model first(form_on(window, nullptr));
      const std::optional<Piecewise> instant = consistent_values(first, window, guess);
      Attempt attempt = solve(first, window, [&](MeshPtr mesh) {
        return instant ? predicted(*instant, std::move(mesh), guess.space(), false)
                       : transfer(guess, std::move(mesh), guess.space());
      });
      if (attempt.converged() && follow_traces(attempt.solution)) {
        attempt = solve(first, window, [&](MeshPtr mesh) {
          return transfer(attempt.solution, std::move(mesh), guess.space());
        });
      }
      const bool is_on_other_branch =
          attempt.converged() && !stepping.meets_surplus(attempt) && contradictions++ < most_contradictions;
      return is_on_other_branch ? Attempt() : attempt;
    });
  }

  /// From the consistent values nearest to those at the end of `earlier`.
  Attempt from_values(const Piecewise& earlier) {
    return run([&](Interval window) {
      const Piecewise held =
          predicted(earlier, uniform_mesh(std::array{window.left, window.right}, 1), earlier.space(), false);
      const std::optional<Piecewise> instant =
          consistent_values(Model(form_on(window, &earlier)), window, held);
      return instant ? solve_after(*instant, earlier.space(), window, false) : Attempt();
    });
  }

 private:
  /// The form for a window, with the values at the end of `last` as its conditions if there is one. It keeps
  /// its interval, so that a window that ends at a breakpoint sees the data on its own side.
  [[nodiscard]] Form form_on(Interval window, const Piecewise* last) const {
    Form form = model_.form.clone();  // a shared graph would grow with each window
    std::erase_if(form.breakpoints,
                  [&](double point) { return point != window.left && point != window.right; });
    if (last == nullptr) return form;
    form.conditions.clear();
    form.closing = 0;
    const double end = last->mesh().points().back();
    for (size_t j = 0; j < form.orders.size(); ++j) {
      for (size_t d = 0; d < form.orders[j]; ++d)
        form.conditions.push_back(form.graph->sample(window.left, j, d) - (*last)(end, j, d));
    }
    return form;
  }

  /// One very short implicit Euler step, which solves the constraints and gives the algebraic unknowns. If a
  /// charged capacitor puts the guess far up a diode's curve, it starts from zero and lets the damping raise
  /// the voltage.
  std::optional<Piecewise> consistent_values(const Model& model, Interval window, const Piecewise& guess) {
    const double step =
        std::max(instant_share * (window.right - window.left), shortest_width(window.left, 0));
    const MeshPtr mesh = make_mesh({window.left, window.left + step});
    const Space space{model.layout, 1};
    const std::shared_ptr<const Scheme> euler = Scheme::of(Nodes::radau, 1);
    for (Piecewise x : {transfer(guess, mesh, space), Piecewise(mesh, space)}) {
      engine_.system.select(model, *euler);
      if (engine_.newton.solve(x, {plan_.accuracy, plan_.bounds, instant_iterations, false}) ==
          Newton::Outcome::converged)
        return x;
    }
    return std::nullopt;
  }

  template <class FirstIterate>
  Attempt solve(const Model& model, Interval window, FirstIterate first_iterate) {
    Plan plan = plan_;
    plan.mesh.fixed = {window.left, window.right};
    std::erase_if(plan.mesh.refinements, [&](const RefinementPoint& point) {
      return point.place < window.left || point.place > window.right;
    });
    MeshPtr mesh = uniform_mesh(plan.mesh.fixed, lanes);
    if (!plan.mesh.refinements.empty()) mesh = refined(*mesh, 1, plan.mesh);
    if (!mesh) return {};
    const size_t first_mesh = engine_.history.size();
    Attempt attempt = adapt(engine_, model, plan, first_iterate(std::move(mesh)));
    iterations_ = engine_.history[first_mesh].newton_iterations;
    return attempt;
  }

  Attempt solve_after(const Piecewise& last, const Space& space, Interval window, bool with_slopes) {
    return solve(Model(form_on(window, &last)), window,
                 [&](MeshPtr mesh) { return predicted(last, std::move(mesh), space, with_slopes); });
  }

  /// Sets the accuracy for unknowns like `x`. Returns whether some are traces.
  bool follow_traces(const Piecewise& x) {
    std::vector<double> sizes;
    measure_sizes(x, sizes);
    const double least =
        traces_.floor *
        *std::max_element(sizes.begin(), sizes.begin() + static_cast<std::ptrdiff_t>(model_.leading.size()));
    plan_.accuracy = base_;
    bool has_traces = false;
    for (auto& [unknown, derivative, tolerance] : plan_.accuracy.demands) {
      const double own = std::max(traces_.share * sizes[unknown], least);
      if (derivative > 0 || x.layout().order(unknown) == 0 || !std::isnormal(own) ||
          own >= tolerance.absolute)
        continue;
      tolerance.absolute = own;
      has_traces = true;
    }
    return has_traces;
  }

  Attempt solve_next(const Piecewise& last, Interval window) {
    follow_traces(last);
    Attempt next = solve_after(last, last.space(), window, with_slopes_);
    if (next.estimate == unbounded) with_slopes_ = !with_slopes_;
    const bool has_turned =
        next.converged() && changes_orientation(model_, last, next.solution, engine_.system.sampler);
    return has_turned ? Attempt() : next;
  }

  /// One block of intervals like the last one of this window, scaled by (aim / error)^(1 / order).
  [[nodiscard]] double length_after(const Attempt& window) const {
    const Mesh& mesh = window.solution.mesh();
    const auto order = static_cast<double>(plan_.scheme->stages() + 1);
    const double by_error =
        lanes * mesh.width(mesh.intervals() - 1) * std::pow(aimed_error / window.estimate, 1 / order);
    const double by_newton = aimed_iterations / static_cast<double>(std::max<size_t>(iterations_, 1));
    return std::min(by_error,
                    std::clamp(by_newton, least_growth, most_growth) * (mesh.points().back() - mesh[0]));
  }

  [[nodiscard]] double shortest_window(double t) const {
    return 4 * lanes * shortest_width(t, shortest_share * model_.form.length());
  }

  /// The first place in a window at which the equations switch, unless the window has coped with it.
  [[nodiscard]] std::optional<double> first_switch(const Attempt& window) const {
    if (!(window.estimate < unbounded)) return std::nullopt;
    const Mesh& mesh = window.solution.mesh();
    std::optional<double> first;
    for (const SharpArgument& sharp : switches_) {
      for (const double place : find_features_along(sharp, window.solution).breakpoints) {
        const double margin = std::min(place - mesh[0], mesh.points().back() - place);
        const bool is_seen = window.converged() && margin > unseen_share * mesh.width(mesh.find(place));
        if (margin > shortest_window(place) && !is_seen) first = std::min(place, first.value_or(place));
      }
    }
    return first;
  }

  /// Solves a window, or the part of it before a switch.
  template <class Solve>
  Attempt solve_to_switch(Interval window, Solve solve_on) {
    for (size_t cuts = 0;; ++cuts) {
      plan_.accuracy = base_;
      Attempt attempt = solve_on(window);
      const bool may_cut = cuts < most_cuts && !attempt.failed_by(Cause::cancelled);
      const std::optional<double> place = may_cut ? first_switch(attempt) : std::nullopt;
      if (!place) return attempt;
      window.right = *place;
    }
  }

  template <class SolveFirst>
  Attempt run(SolveFirst solve_first) {
    const auto [left, right] = model_.form.interval;
    std::vector<Piecewise> parts;
    std::vector<Piecewise> errors;
    double t = left;
    double length = first_share * (right - left);
    for (size_t windows = 0, intervals = 0; t < right; ++windows) {
      if (windows == most_windows) return {};
      if (length < shortest_window(t)) break;
      const double stop = *std::upper_bound(fixed_.begin(), fixed_.end(), t);
      const double end = t + most_stretch * length < stop ? t + length : stop;
      Attempt next = solve_to_switch({t, end}, [&](Interval window) {
        return parts.empty() ? solve_first(window) : solve_next(parts.back(), window);
      });
      if (next.failed_by(Cause::cancelled)) return next;
      if (!next.converged() || turns_at_end(model_, next.solution, engine_.system.sampler)) {
        length = after_failure * (end - t);
        continue;
      }
      t = next.solution.mesh().points().back();
      if (t == end && end < stop) length = length_after(next);
      intervals += next.solution.mesh().intervals();
      parts.push_back(std::move(next.solution));
      errors.push_back(std::move(next.error));
      if (intervals > limit_) return {};
    }
    Attempt result;
    if (t == right) result.failure.reset();
    if (!parts.empty()) result.solution = joined(parts);
    if (t == right) result.error = joined(errors);
    return result;
  }

  Engine& engine_;
  const Model& model_;
  Plan plan_;
  /// The accuracy of a window apart from traces.
  Accuracy base_;
  Traces traces_;
  std::vector<SharpArgument> switches_;
  std::vector<double> fixed_;
  size_t limit_;
  /// On the first mesh of the last window.
  size_t iterations_ = 0;
  /// Slopes predict a mechanism better, but lead far up a diode's curve. Each failure tries the other way.
  bool with_slopes_ = true;
};

}  // namespace

bool switches_by_state(const Model& model) { return !model.linear && !state_switches(model).empty(); }

bool can_march(const Model& model) { return model.is_initial_value_problem() && model.kernels.empty(); }

std::optional<Attempt> try_without_marching(Engine& engine, const Model& model, const Plan& plan,
                                            const Piecewise& guess, const Stepping& stepping) {
  if (!plan.adapt || !(can_march(model) || looks_periodic(model))) return adapt(engine, model, plan, guess);
  Plan brief = plan;
  // A transient may lead away from the periodic state that the guess is near.
  if (can_march(model)) brief.max_iterations = std::min(plan.max_iterations, window_iterations);
  brief.mesh.max_intervals =
      std::min(plan.mesh.max_intervals, std::max(brief_intervals, guess.mesh().intervals()));
  Attempt attempt = adapt(engine, model, brief, guess);
  if (attempt.status() == Status::limit_reached &&
      attempt.estimate * plan.accuracy.tightest() < nearly_resolved) {
    brief.mesh.max_intervals = plan.mesh.max_intervals;
    brief.max_meshes = std::min(plan.max_meshes, further_meshes);
    attempt = adapt(engine, model, brief, attempt.solution);
  }
  if (attempt.status() == Status::limit_reached) return std::nullopt;
  if (attempt.converged() && !stepping.meets_surplus(attempt)) return std::nullopt;
  return attempt;
}

Attempt march(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess,
              const Stepping& stepping, Care care) {
  const Traces traces = care == Care::usual ? usual_traces : careful_traces;
  return Marcher(engine, model, plan, window_accuracy(model, plan.accuracy, care), traces)
      .from_conditions(guess, stepping);
}

Piecewise thinned(const Attempt& marched, const Plan& plan) {
  if (marched.error.empty()) return {};
  const Piecewise& x = marched.solution;
  const Mesh& fine = marched.error.mesh();
  ErrorProfile profile;
  profile.measure(plan.accuracy, marched.error,
                  transfer(x, marched.error.shared_mesh(), marched.error.space()));
  const double exponent = 1 / static_cast<double>(x.space().stages + 1);
  std::vector<double> widths;
  for (size_t i = 0; i < fine.intervals(); ++i) {
    const double factor = std::min(std::pow(thinned_error / profile.local[i], exponent), most_thinning);
    widths.push_back(factor * x.mesh().width(x.mesh().find(fine.middle(i))));
  }
  const MeshPtr mesh = SizeField(fine, widths).equidistribute(plan.mesh);
  return mesh && mesh->intervals() < x.mesh().intervals() ? transfer(x, mesh, x.space()) : Piecewise();
}

bool looks_periodic(const Model& model) {
  const Form& form = model.form;
  const auto ties_ends = [&](const Number& condition) {
    const NodeIds samples = nodes_of(Op::sample, {&condition, 1});
    const auto is_at = [&](double point) {
      return std::any_of(samples.begin(), samples.end(),
                         [&](NodeId id) { return form.graph->point((*form.graph)[id]) == point; });
    };
    return is_at(form.interval.left) && is_at(form.interval.right);
  };
  return form.parameters.empty() && model.kernels.empty() && form.conditions.size() > form.closing &&
         std::all_of(form.conditions.begin(),
                     form.conditions.end() - static_cast<std::ptrdiff_t>(form.closing), ties_ends);
}

Attempt march_one_period(Engine& engine, const Model& model, const Plan& plan, const Piecewise& earlier) {
  Plan rough = plan;
  rough.mesh.max_intervals = std::min(plan.mesh.max_intervals, transient_intervals);
  return Marcher(engine, model, rough, plan.accuracy.clamped(transient_tolerance, transient_tolerance),
                 no_traces)
      .from_values(earlier);
}

Attempt shoot_one_period(Engine& engine, const Model& model, const Plan& plan, const Piecewise& transient) {
  StepNorm norm;
  norm.rescale(plan.accuracy, transient);
  engine.system.select(model, *plan.scheme);
  Piecewise corrected;
  if (engine.system.linearise(transient, norm.scales(), corrected) == DiscreteSystem::Outcome::ready) {
    engine.system.solve(corrected);
    corrected.set_sum(transient, -1, corrected);
    Attempt next = corrected.is_finite() ? march_one_period(engine, model, plan, corrected) : Attempt();
    if (next.status() != Status::newton_failed) return next;
  }
  return march_one_period(engine, model, plan, transient);
}

}  // namespace bvpkit::detail
