#include "start/strategies.hpp"

#include <array>
#include <cmath>
#include <functional>
#include <utility>

#include "adapt/layers.hpp"
#include "base/deadline.hpp"
#include "base/scatter.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "model/move_ends.hpp"
#include "model/rewrite.hpp"
#include "start/drift.hpp"
#include "start/likeness.hpp"
#include "start/search.hpp"
#include "start/settled_orbit.hpp"
#include "start/shooting.hpp"
#include "start/step_control.hpp"

namespace bvpkit::detail {
namespace {

// These are empirical.

/// The finer mesh has this share of the widths, and resolves layers that are so many times narrower.
constexpr double finer_share = 0.25, resolved_layer_widths = 4;
/// The factors on the highest derivatives, and the shares of the interval, that are tried in turn.
constexpr std::array diffusion_factors{1e1, 1e2, 1e4, 1e8, 1e16};
constexpr std::array first_shares{1e-1, 1e-3, 1e-6};
/// Scattered guesses for up to so many unknowns without integrals, and for any other problem.
constexpr size_t small_system = 20, scattered_tries = 36, dear_scattered_tries = 3;
constexpr std::array scattered_sizes{0.3, 1.0, 3.0};
/// A solution blows up if its slope grows by this in the last part of its interval.
constexpr double steepening = 5, last_part = 0.05;
/// It ends in a fold instead if, from this share of the interval on, two zooms show one of these powers.
constexpr double fold_distance = 1e-2, fold_zoom = 100;
constexpr Interval fold_powers{0.15, 0.85};

/// A corner hardly shows in the values, but the next step fails unless the mesh resolves it.
void demand_slopes(const Piecewise& x, Accuracy& accuracy) {
  constexpr double share = 0.01;
  const double length = x.mesh().points().back() - x.mesh()[0];
  std::vector<double> sizes;
  measure_sizes(x, sizes);
  for (const auto& [unknown, derivative, tolerance] : std::vector(accuracy.demands)) {
    if (derivative > 0 || x.layout().order(unknown) < 2) continue;
    const double slope = std::max(sizes[unknown], crossover(tolerance)) / length;
    accuracy.demands.push_back({unknown, 1, {share * slope, share}});
  }
}

struct Situation {
  Engine& engine;
  const Model& model;
  const Plan& plan;
  const Start& start;
  const Piecewise& guess;
  /// Null if the plan is the one that was asked for.
  Search* search;

  [[nodiscard]] Attempt solve_from(const Piecewise& x, Damping damping = Damping::monotone) const {
    return search != nullptr ? search->solve_from(x, damping) : adapt(engine, model, plan, x);
  }

  /// The way to `x` may have lost a narrow feature, which no estimate would bring back.
  [[nodiscard]] Attempt finish_from(const Piecewise& x) const {
    if (plan.mesh.refinements.empty()) return solve_from(x);
    const MeshPtr mesh = refined(x.mesh(), 1, plan.mesh);
    return fits(mesh) ? solve_from(transfer(x, mesh, x.space())) : Attempt();
  }

  /// From a guess with a mesh of its own, which may be empty.
  [[nodiscard]] Attempt finish_from_path(const Piecewise& x) const {
    if (x.empty()) return {};
    if (!plan.adapt) return finish_from(transfer(x, guess.shared_mesh(), x.space()));
    return fits(x.shared_mesh()) ? finish_from(x) : Attempt();
  }

  [[nodiscard]] bool fits(const MeshPtr& mesh) const {
    return mesh && mesh->intervals() <= model.most_intervals(plan.scheme->stages(), plan.estimator);
  }

  [[nodiscard]] Attempt intermediate(Form form, const Piecewise& x) const {
    Plan easy = search->easier_plan();
    demand_slopes(x, easy.accuracy);
    if (form.length() < model.form.length()) {
      easy.mesh.fixed = fixed_points(form);
      std::erase_if(easy.mesh.refinements,
                    [&](const RefinementPoint& point) { return point.place > form.interval.right; });
    }
    return search->solve_easier(Model(std::move(form)), easy, x);
  }
};

bool is_settled(const Attempt& attempt) { return attempt.converged() || attempt.failed_by(Cause::cancelled); }

/// Carries a solution from 0 to 1. `step(to, solution)` solves the problem at `to`.
Attempt continue_from(const Situation& situation, Attempt last, StepControl& steps,
                      const std::function<Attempt(double, const Piecewise&)>& step) {
  while (last.converged() && !steps.arrived() && !steps.stuck() && !situation.search->is_spent()) {
    Attempt next = step(steps.next(), last.solution);
    // The errors of the last solution may be what has left the domain, and then no step is short enough.
    if (next.failed_by(Cause::not_finite) && situation.search->tighten())
      next = step(steps.next(), last.solution);
    steps.record(next.converged());
    if (is_settled(next)) last = std::move(next);
  }
  if (steps.arrived()) {
    situation.search->allot(1);  // what has come so far is not given up
    return situation.finish_from(last.solution);
  }
  if (!last.failed_by(Cause::cancelled)) last.failure = Failure();
  last.estimate = unbounded;
  return last;
}

bool is_guessed(const Start& start) { return start.function || start.earlier != nullptr; }

/// Whether another start could change the outcome.
bool is_worth_another_start(const Attempt& attempt) {
  return attempt.status() == Status::newton_failed || attempt.status() == Status::not_finite ||
         attempt.status() == Status::singular || attempt.status() == Status::blow_up;
}

/// A failure after a solution was found says more than one before, and one with a place more than one
/// without.
bool says_more(const Attempt& attempt, const Attempt& other) {
  return other.status() != Status::blow_up &&
         (attempt.status() == Status::blow_up || attempt.estimate < other.estimate);
}

/// The guess on a finer mesh that is graded into its layers. Empty if there can be none.
Piecewise finer_guess(const Situation& situation) {
  if (!situation.plan.adapt) return {};
  const Piecewise& guess = situation.guess;
  const std::vector<RefinementPoint> layers =
      find_layers(situation.model, guess, {}, resolved_layer_widths, situation.engine.system.sampler);
  const MeshPtr mesh = refined(guess.mesh(), finer_share, situation.plan.mesh, layers);
  if (!situation.fits(mesh)) return {};
  Start finer = situation.start;
  finer.mesh = mesh->points();
  Plan as_it_is = situation.plan;
  as_it_is.adapt = false;
  return first_iterate(situation.model, as_it_is, finer);
}

/// Where Newton's method starts, and how it steps.
struct Way {
  const Piecewise* x;
  Damping damping;
};

/// Newton's method from the same guess in other ways, the most cautious first. A solution that has lost the
/// shape of the guess is kept only if none is nearer to it. Nothing if `first` remains the best.
std::optional<Attempt> from_guess(const Situation& situation, const Attempt& first, bool is_bold) {
  const Piecewise& coarse = situation.guess;
  const Piecewise fine = finer_guess(situation);
  const bool has_guess = is_guessed(situation.start);
  // The polynomial that fits the conditions may lie where the equations degenerate.
  const Piecewise plain =
      has_guess ? Piecewise() : first_iterate(situation.model, situation.plan, situation.start, {0, false});
  // The coarse mesh has nearly failed already. It comes first only to keep the solution that belongs to a
  // guess the same at every tolerance.
  std::vector<Way> ways{
      {&fine, Damping::monotone}, {&coarse, Damping::monotone}, {&plain, Damping::monotone}};
  if (has_guess) std::swap(ways[0], ways[1]);
  if (!situation.plan.adapt) ways = {{&plain, Damping::monotone}};
  if (is_bold) {
    ways.insert(ways.end(), {{&fine, Damping::limited},
                             {&coarse, Damping::limited},
                             {&coarse, Damping::leaping},
                             {&fine, Damping::leaping}});
  }
  std::optional<Attempt> better;
  for (const auto& [x, damping] : ways) {
    if (x->empty()) continue;
    // Neither mesh must use up a large system's budget for the other.
    if (x != &plain && damping == Damping::monotone) situation.search->allot(1);
    Attempt attempt = situation.solve_from(*x, damping);
    const Attempt& best = better ? *better : first;
    if (attempt.failed_by(Cause::cancelled)) return attempt;
    if (best.converged()) {
      if (attempt.converged() && is_nearer(attempt.solution, best.solution, coarse)) return attempt;
    } else if (!is_worth_another_start(attempt) && !(has_guess && has_collapsed(attempt, coarse))) {
      return attempt;
    } else if (attempt.converged() || (best.status() != Status::singular && says_more(attempt, best))) {
      better = std::move(attempt);
    }
  }
  return better;
}

/// Without a guess to stay near, these wait for the strategies that succeed more often.
Attempt bolder_steps(const Situation& situation) {
  if (is_guessed(situation.start)) return {};
  Attempt attempt = situation.solve_from(situation.guess, Damping::limited);
  return is_settled(attempt) ? attempt : situation.solve_from(situation.guess, Damping::leaping);
}

Attempt after_transient(const Situation& situation) {
  return situation.finish_from_path(settled_orbit(situation.model, situation.plan, situation.guess));
}

Attempt multiple_shooting(const Situation& situation) {
  if (situation.model.is_initial_value_problem()) return {};
  return situation.finish_from_path(
      shoot(situation.engine, situation.model, situation.plan, situation.guess));
}

/// Widens every layer until Newton's method converges, and narrows them again step by step.
Attempt added_diffusion(const Situation& situation) {
  const auto solve = [&](double factor, const Piecewise& x) {
    Form form = situation.model.form;
    form.equations = rewrite(form.equations, [&](const Node& leaf) -> std::optional<Number> {
      const bool is_highest = leaf.op == Op::unknown && is_leaf_in(Scope::outer, leaf) && leaf.b > 0 &&
                              leaf.b == form.orders[leaf.a];
      return is_highest ? std::optional(factor * form.graph->unknown(leaf.a, leaf.b)) : std::nullopt;
    });
    return situation.intermediate(std::move(form), x);
  };
  Attempt first;
  double widest = 1;
  for (const double factor : diffusion_factors) {
    if (!is_settled(first)) first = solve(widest = factor, situation.guess);
  }
  StepControl steps(1 / std::log(widest));
  const bool may_drift = situation.plan.adapt && situation.plan.mesh.fixed.size() == 2;
  Drift drift;
  return continue_from(situation, std::move(first), steps, [&](double to, const Piecewise& x) {
    const double last_factor = std::pow(widest, 1 - steps.reached());
    const double factor = std::pow(widest, 1 - to);
    Attempt next = solve(factor, drift.predict(x, last_factor, factor));
    if (next.converged() && may_drift) drift.remember(x, last_factor);
    return next;
  });
}

Attempt simple_guess(const Situation& situation) {
  Attempt attempt;
  for (const Filling filling : {Filling{0, false}, Filling{1, true}, Filling{1, false}, Filling{-1, true},
                                Filling{0, true, 1}, Filling{0, true, -1}}) {
    if (!is_settled(attempt))
      attempt =
          situation.finish_from(first_iterate(situation.model, situation.plan, situation.start, filling));
  }
  return attempt;
}

bool is_within(std::span<const Bound> bounds, const Piecewise& x) {
  return std::all_of(bounds.begin(), bounds.end(), [&](const Bound& bound) {
    return std::all_of(x.mesh().points().begin(), x.mesh().points().end(), [&](double t) {
      return x(t, bound.unknown) >= bound.lower && x(t, bound.unknown) <= bound.upper;
    });
  });
}

/// The guess plus smooth waves of ever other sizes. No path without a fold may lead to a solution, as in a
/// reactor that has ignited.
Attempt scattered_guesses(const Situation& situation) {
  const Piecewise& guess = situation.guess;
  const size_t unknowns = guess.layout().unknowns();
  const size_t tries =
      unknowns <= small_system && situation.model.kernels.empty() ? scattered_tries : dear_scattered_tries;
  std::vector<double> sizes;
  measure_sizes(guess, sizes);
  Attempt attempt;
  for (size_t round = 0, draw = 0; round < tries && !is_settled(attempt) && !situation.search->is_spent();
       ++round) {
    Piecewise x(guess.shared_mesh(), guess.space());
    for (size_t j = 0; j < unknowns; ++j, draw += 3) {
      const double size = scattered_sizes[round % scattered_sizes.size()] * (sizes[j] > 0 ? sizes[j] : 1);
      const auto wave = [&](double t) {
        const double position = (t - guess.mesh()[0]) / situation.model.form.length();
        return size * (scatter(draw) + scatter(draw + 1) * std::sin(10 * scatter(draw + 2) * position));
      };
      interpolate([&](auto points,
                      auto values) { std::transform(points.begin(), points.end(), values.begin(), wave); },
                  j, x);
    }
    x.set_sum(guess, 1, x);
    if (is_within(situation.plan.bounds, x)) attempt = situation.finish_from(x);
  }
  return attempt;
}

/// `x` on a longer interval, constant beyond its end.
Piecewise lengthened(const Piecewise& x, const Form& form) {
  const double end = x.mesh().points().back();
  std::vector<double> points = fixed_points(form);
  std::erase_if(points, [&](double point) { return point <= end; });
  points.insert(points.begin(), end);
  const MeshPtr rest = uniform_mesh(points, 4);
  points = x.mesh().points();
  points.insert(points.end(), rest->points().begin() + 1, rest->points().end());
  return transfer_beyond(x, make_mesh(std::move(points)), {});
}

/// Whether some unknown is far steeper at the end than just before, and than its size explains.
bool is_steep_at_end(const Piecewise& x) {
  const double end = x.mesh().points().back();
  const double length = end - x.mesh()[0];
  std::vector<double> sizes;
  measure_sizes(x, sizes);
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    if (std::abs(x(end, j, 1)) >
        steepening * std::max(std::abs(x(end - last_part * length, j, 1)), 4 * sizes[j] / length))
      return true;
  }
  return false;
}

/// Whether the unknowns end like a root of the distance from the end, with an infinite slope and a finite
/// value.
bool ends_in_fold(const Piecewise& x) {
  const double end = x.mesh().points().back();
  const double distance = fold_distance * (end - x.mesh()[0]);
  double slowest = 0;
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    const auto change_from = [&](double own) {
      return std::abs(x(end - own, j) - x(end - own / fold_zoom, j));
    };
    slowest = std::fmax(slowest, change_from(distance / fold_zoom) / change_from(distance));
  }
  return slowest > std::pow(fold_zoom, -fold_powers.right) &&
         slowest < std::pow(fold_zoom, -fold_powers.left);
}

/// For an initial value problem whose solution could not be carried any further.
Attempt noting_blow_up(Attempt stalled) {
  if (stalled.status() != Status::newton_failed || stalled.solution.empty()) return stalled;
  stalled.failure = {is_steep_at_end(stalled.solution) ? Cause::blow_up : Cause::newton_diverged,
                     stalled.solution.mesh().points().back()};
  return stalled;
}

/// Solves on a short interval at the left end and lengthens it. For an initial value problem that is time
/// stepping, which stalls where the solution blows up.
Attempt growing_interval(const Situation& situation) {
  const Form& form = situation.model.form;
  if (!situation.plan.adapt || fixed_points(form).size() > situation.model.edges.size()) return {};
  const auto shortened = [&](double share) {
    return share == 1 ? form
                      : move_ends(form, {form.interval.left, form.interval.left + share * form.length()});
  };
  Attempt first;
  double exponent = 0;
  for (const double share : first_shares) {
    if (is_settled(first) || share * form.length() < 1e3 * shortest_width(form.interval.left, 0)) break;
    const Form part = shortened(share);
    exponent = std::log(share);
    first = situation.intermediate(
        part, transfer(situation.guess, uniform_mesh(fixed_points(part), 4), situation.guess.space()));
  }
  if (!first.converged()) return first.status() == Status::cancelled ? first : Attempt();
  StepControl steps(-0.7 / exponent);
  Attempt last = continue_from(situation, std::move(first), steps, [&](double to, const Piecewise& x) {
    const Form part = shortened(std::exp(exponent * (1 - to)));
    return situation.intermediate(part, lengthened(x, part));
  });
  // Without integrals, time stepping has already told a blow-up from a solution that is merely sensitive.
  const bool has_stalled_in_time =
      !steps.arrived() && situation.model.is_initial_value_problem() && !situation.model.kernels.empty();
  return has_stalled_in_time ? noting_blow_up(std::move(last)) : last;
}

/// Shooting, until a transient is near enough to the periodic state to start from.
Attempt marching_periods(const Situation& situation) {
  constexpr size_t most_periods = 8;  // empirical
  Attempt attempt;
  Attempt transient{.failure = {}, .solution = situation.guess};
  for (size_t period = 0; period < most_periods && attempt.status() == Status::newton_failed; ++period) {
    transient = (period == 0 ? march_one_period : shoot_one_period)(situation.engine, situation.model,
                                                                    situation.plan, transient.solution);
    if (!transient.converged()) return is_settled(transient) ? transient : attempt;
    attempt = situation.finish_from(transient.solution);
  }
  return attempt;
}

Attempt marching_with(const Situation& situation, const Stepping& stepping, Care care) {
  Attempt marched = march(situation.engine, situation.model, situation.plan, situation.guess, stepping, care);
  if (!marched.converged()) return noting_blow_up(std::move(marched));
  const Piecewise& x = marched.solution;
  if (!situation.plan.adapt)
    return situation.finish_from(transfer(x, situation.guess.shared_mesh(), x.space()));
  if (const Piecewise thin = thinned(marched, situation.plan); !thin.empty()) {
    Plan brief = situation.plan;
    brief.max_meshes = std::min(brief.max_meshes, most_thin_meshes);
    if (Attempt attempt = adapt(situation.engine, situation.model, brief, thin); is_settled(attempt))
      return attempt;
  }
  Attempt attempt = situation.finish_from(x);
  // Each window was solved, so the whole can only fail by amplifying their errors, as chaos does.
  if (attempt.status() == Status::newton_failed) attempt.failure = {Cause::amplified_steps};
  return attempt;
}

Attempt marching(const Situation& situation, const Stepping& stepping) {
  if (situation.plan.adapt && looks_periodic(situation.model)) return marching_periods(situation);
  if (!can_march(situation.model)) return {};
  Attempt first = marching_with(situation, stepping, Care::usual);
  const bool has_stalled = first.status() == Status::newton_failed && !first.solution.empty();
  if (!has_stalled && !first.failed_by(Cause::blow_up) && !first.failed_by(Cause::amplified_steps))
    return first;
  Attempt second = marching_with(situation, stepping, Care::utmost);
  if (is_settled(second)) return second;
  if (first.failed_by(Cause::blow_up) && !first.solution.empty() && ends_in_fold(first.solution))
    first.failure->cause = Cause::singular_point;
  return first;
}

struct Strategy {
  std::string_view name;
  Attempt (*attempt)(const Situation&);
  /// Of its budget of work. A continuation takes many solves.
  double weight = 1;
};

constexpr std::array strategies{
    Strategy{"integration until the transient had died", after_transient},
    Strategy{"added diffusion", added_diffusion, 3},
    Strategy{"another simple guess", simple_guess},
    Strategy{"bolder steps", bolder_steps, 0.5},
    Strategy{"multiple shooting", multiple_shooting},
    Strategy{"a growing interval", growing_interval},
    Strategy{"a scattered guess", scattered_guesses},
};

/// The search that follows when the loop has failed from the guess.
Outcome search_on(Engine& engine, const Model& model, const Plan& plan, const Start& start,
                  bool with_strategies, Outcome outcome) try {
  Search search(engine, model, plan, start.search_scheme);
  const Piecewise guess = first_iterate(model, search.plan(), start);
  const Situation situation{engine, model, search.plan(), start, guess, &search};
  if (std::optional<Attempt> better =
          from_guess(situation, outcome.attempt, is_guessed(start) || !with_strategies))
    outcome = {std::move(*better), {}};
  if (!with_strategies || !is_worth_another_start(outcome.attempt)) return outcome;
  for (const Strategy& strategy : strategies) {
    search.allot(strategy.weight);
    Attempt attempt = strategy.attempt(situation);
    // Constants, or a failure from elsewhere, would hide why the solution near the guess was refused.
    const bool was_refused = is_guessed(start) && outcome.attempt.status() == Status::singular &&
                             !outcome.attempt.failed_by(Cause::singular_matrix);
    if (was_refused && has_collapsed(attempt, guess)) continue;
    if (!is_worth_another_start(attempt)) return {std::move(attempt), strategy.name};
    if (!was_refused && says_more(attempt, outcome.attempt)) outcome = {std::move(attempt), {}};
  }
  return outcome;
} catch (const TimeIsUp&) {  // while a guess was being made
  outcome.attempt.failure = {Cause::cancelled};
  return outcome;
}

/// Without `stepping` it keeps to the guess.
Outcome solve_nonlinear(Engine& engine, const Model& model, const Plan& plan, const Start& start,
                        const Stepping* stepping) {
  const Piecewise guess = first_iterate(model, plan, start);
  Plan hasty = plan;
  hasty.abandons_spurious = true;
  // What a second start on another mesh finds is a matter of luck, so that is left to the search.
  Plan direct = hasty;
  direct.abandons_crude = true;
  const std::optional<Attempt> first = stepping != nullptr
                                           ? try_without_marching(engine, model, direct, guess, *stepping)
                                           : adapt(engine, model, direct, guess);
  Outcome outcome{first.value_or(Attempt()), {}};
  if (!is_worth_another_start(outcome.attempt) &&
      !(is_guessed(start) && has_collapsed(outcome.attempt, guess)))
    return outcome;
  // That is a verdict on the solution that belongs to the guess, and no other was asked for.
  const bool is_verdict =
      outcome.attempt.status() == Status::blow_up ||
      (outcome.attempt.status() == Status::singular && !outcome.attempt.failed_by(Cause::singular_matrix));
  if (stepping == nullptr && is_verdict) return outcome;
  const bool was_abandoned = !first || first->failed_by(Cause::spurious_solution);
  if (stepping != nullptr && !outcome.attempt.converged()) {
    Plan own = hasty;
    own.scheme = stepping->scheme;
    Attempt attempt = marching({engine, model, own, start, guess, nullptr}, *stepping);
    const bool is_too_sensitive = can_march(model) && attempt.status() == Status::singular;
    if (is_too_sensitive || !is_worth_another_start(attempt))
      return {std::move(attempt), "time stepping", true};
    if (says_more(attempt, outcome.attempt)) outcome = {std::move(attempt), {}, true};
  }
  outcome = search_on(engine, model, hasty, start, stepping != nullptr, std::move(outcome));
  if (was_abandoned && is_worth_another_start(outcome.attempt) && outcome.attempt.status() != Status::blow_up)
    outcome = {adapt(engine, model, plan, guess), {}};
  return outcome;
}

}  // namespace

Outcome solve_from_guess(Engine& engine, const Model& model, const Plan& plan, const Start& start) {
  if (model.linear || start.earlier != nullptr)
    return {adapt(engine, model, plan, first_iterate(model, plan, start)), {}};
  return solve_nonlinear(engine, model, plan, start, nullptr);
}

Outcome solve_with_strategies(Engine& engine, const Model& model, const Plan& plan, const Start& start,
                              const Stepping& stepping) {
  return model.linear ? solve_from_guess(engine, model, plan, start)
                      : solve_nonlinear(engine, model, plan, start, &stepping);
}

}  // namespace bvpkit::detail
